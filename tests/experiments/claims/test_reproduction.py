import json
from pathlib import Path

import pytest

from experiments.claims import growth_points, reproduction
from tests.support.processes import needs_browser, rendered

TINY = """
methods = ["cpsat", "dp"]
[[sweeps]]
group = "more items"
reductions = { m = 2, bound = 20, answer = "yes" }
[[sweeps]]
group = "larger numbers"
reductions = { m = 2, bound = 20, answer = "yes", magnify = 10000 }
[[sweeps]]
group = '<b>$x^$'
problems = [1, 4]
generate = { orders = 4, periods = 3 }
"""


def shrink_the_quick_effort(monkeypatch, tmp_path, config, cases):
    (tmp_path / "beyond-tiny.toml").write_text(config)
    reach = growth_points.Reach({1: (8, 12), 5: (8, 12)}, 1e7)
    monkeypatch.setattr(growth_points, "POINTS", 3)
    monkeypatch.setattr(growth_points, "_PREDICTED_DEMANDS", [16, 512])
    monkeypatch.setattr(reproduction, "SHIPPED", tmp_path)
    monkeypatch.setattr(reproduction, "QUICK", reproduction.Effort("tiny", cases, reach, {2: 13}, [2], 1, (2, 4)))


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.slow
def test_a_slice_of_reproduce_refutes_no_theorem_and_writes_its_report(command, monkeypatch, tmp_path):
    shrink_the_quick_effort(monkeypatch, tmp_path, TINY.replace('["cpsat", "dp"]', '["dp"]'), 1)
    code, out, _ = command("reproduce", "--out", "out", "--json")
    verdicts = {claim["id"]: claim["verdict"] for claim in json.loads(out)["claims"]}
    assert code == 0 and {verdicts[f"theorem-{number}"] for number in range(1, 12)} - {"inconclusive"} == {"confirmed"}
    assert "Theorem 11" in Path("out/report.html").read_text() and Path("out/figures/structure.pdf").exists()


@pytest.mark.slow
@needs_browser
def test_reproduce_from_runs_to_report(command, monkeypatch, tmp_path):
    shrink_the_quick_effort(monkeypatch, tmp_path, TINY, 12)
    Path("README.md").write_text("mine")
    code, out, _ = command("reproduce", "--out", ".", "--json")
    claims = {claim["id"]: claim for claim in json.loads(out)["claims"]}
    assert code == 0 and [claims[f"theorem-{number}"]["verdict"] for number in range(1, 12)] == ["confirmed"] * 11
    assert all(claims[f"theorem-{number}"]["without_hypothesis"] for number in (1, 2, 3, 4, 5, 9, 10))
    assert [claims[name]["kind"] for name in ("lemma-1", "subset-sum", "low-bound")] == ["paper", "ours", "control"]
    assert claims["lemma-1"]["verdict"] == "inconclusive"  # three points are too few
    assert [point["counted"] == point["predicted"] for point in claims["lemma-1"]["points"][:3]] == [True] * 3
    assert Path("README.md").read_text() == "mine" and "Theorem 11" in Path("report.md").read_text()
    drawn = {path.stem for path in Path("figures").glob("*.pdf")}
    assert drawn >= {"structure", "construction", "divide", "count-over-bound", "counted", "seconds", "methods-b-x"}
    assert "complexity-map" in drawn
    assert r"\$x\textasciicircum{}\$" in Path("tables/methods.tex").read_text()
    page = rendered(tmp_path / "report.html")
    places = [page.index(words) for words in ("The paper's claims:", "<img", "Our results:", "Controls:")]
    assert places == sorted(places) and "cannot prove NP-hardness" in page and "<b>$x" not in page
