from cpsat_planning.solvers.auto import improving
from tests.support.instances import example
from tests.support.relaxations import relax, started


def test_beams_that_take_no_time_stop_widening_before_they_outgrow_memory(monkeypatch):
    dual, widths = started(example(), 3), []
    dual.latest = relax(dual, True).frozen_at(dual.multipliers, covers_all_plans=True)
    monkeypatch.setattr(improving, "fill_vehicles", lambda evaluated, width, *rest: widths.append(width))
    improver = improving.PlanImprover(dual, 0, None)
    monkeypatch.setattr(improver, "_polish", lambda plan: None)
    for _ in range(40):
        improver._fill_vehicles()
    assert widths[0] < widths[1] < widths[-1] < 10**6
