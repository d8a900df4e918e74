from experiments.claims import growth, reproduction
from experiments.claims.claim import Statement, judge
from experiments.claims.growth_points import growth_experiment
from experiments.work_bounds import Size


def verdict(points):
    return judge(Statement("claim", "ours", "", ""), growth.growth_cases(points)).verdict


def points(demands, power=2):
    return [
        {"T": 1, "D": d, "K": 1, "W": 1, "counted": d**power, "predicted": d**power, "bound": d**2} for d in demands
    ]


def predicted(count, bound):
    return {"T": 1, "D": 10**6, "K": 1, "W": 1, "predicted": count, "bound": bound}


def test_a_count_above_the_bound_refutes_whether_it_was_run_or_predicted():
    assert verdict([*points(range(8, 70)), predicted(5, 5)]) == "confirmed"
    assert verdict([*points(range(8, 70)), predicted(6, 5)]) == verdict(points([2], power=3)) == "refuted"


def test_too_few_points_or_too_narrow_a_range_decide_nothing():
    assert verdict(points(range(8, 67))) == verdict(points(range(100, 200))) == "inconclusive"
    assert verdict([*points(range(8, 20)), predicted(6, 5)]) == "inconclusive"


def test_a_formula_that_is_off_by_one_predicts_nothing():
    first, *others = points(range(8, 70))
    assert verdict([first | {"counted": first["counted"] - 1}, *others, predicted(6, 5)]) == "inconclusive"


def test_the_quick_run_meets_the_rule_and_the_hypotheses_of_the_constants():
    runs = [run.description for run in growth_experiment(reproduction.QUICK.reach).runs]
    for problem in (1, 5):
        sizes = {Size.of(run["size"], problem) for run in runs if run["problem"] == problem}
        assert len(sizes) >= growth.FEWEST_POINTS and all(size.is_covered for size in sizes)
        assert max(size.D for size in sizes) >= growth.LEAST_SPAN * min(size.D for size in sizes)
        assert all(len(set(values)) >= 6 for values in zip(*sizes, strict=True))
