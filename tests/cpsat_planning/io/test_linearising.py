import random
import re

import pytest
from ortools.linear_solver.python import model_builder
from ortools.sat.python import cp_model

from cpsat_planning.io.linearising import linearise

NAMES = ("", "", "x", "cost", "constant", "end", "2 b", "e1_x", "inf_x", "same_1", "same_1", "rule_1", "订单")


def drawn_model(seed):
    """With negative bounds, holes, conditions, awkward names and each kind of constraint that can be written."""
    chance, model = random.Random(seed), cp_model.CpModel()
    domains = [chance.sample(range(-4, 5), chance.randint(3, 9)) for _ in range(4)]
    amounts = [model.new_int_var_from_domain(cp_model.Domain.from_values(d), chance.choice(NAMES)) for d in domains]
    switches = [model.new_bool_var(chance.choice(NAMES)) for _ in range(3)]

    def literals(least):
        return [chance.choice((each, ~each)) for each in chance.sample(switches, chance.randint(least, 2))]

    def total():
        return sum(chance.choice((-2, -1, 1, 3)) * each for each in chance.sample(amounts, 2)) + chance.randint(-2, 2)

    kinds = (
        lambda: model.add(total() == chance.randint(-2, 2)),
        lambda: model.add(total() != chance.randint(-2, 2)),
        lambda: model.add(total() >= 1),
        lambda: model.add_linear_constraint(total(), -3, 2),
        lambda: model.add_bool_or(literals(0)),
        lambda: model.add_bool_and(literals(1)),
        lambda: model.add_at_most_one(literals(2)),
        lambda: model.add_exactly_one(literals(1)),
        lambda: model.add_max_equality(amounts[0], [total(), amounts[1]]),
        lambda: model.add_abs_equality(amounts[2], amounts[3] - 1),
        lambda: model.add_element(amounts[1] + 1, [2, -1, 0, 3], amounts[2] - 1),
        lambda: model.add_element(amounts[0], [amounts[1], 2, amounts[2] + 1], amounts[3]),
    )
    for add in chance.sample(kinds, 3):
        add().only_enforce_if(literals(0))
    model.minimize(sum(chance.randint(-9, 9) * each for each in (*amounts, *switches)) + chance.randint(-9, 9))
    return model


def test_the_program_has_the_models_optimum():
    optima = []
    for seed in range(50):
        model, cpsat = drawn_model(seed), cp_model.CpSolver()
        cpsat.parameters.num_workers, cpsat.parameters.cp_model_presolve = 1, False
        optima.append(cpsat.objective_value / 10 if cpsat.solve(model) == cp_model.OPTIMAL else None)
        program, read, scip = linearise(model, 1), model_builder.Model(), model_builder.Solver("scip")
        assert read.import_from_mps_string("\n".join(program.mps_lines()))
        found = scip.objective_value if scip.solve(read) == model_builder.SolveStatus.OPTIMAL else None
        assert found == pytest.approx(optima[-1]), seed
        names = [*program.bounds, *(row.name for row in program.rows)]
        assert len(set(names)) == len(names) and all(re.fullmatch(r"[a-z]\w+", name, re.ASCII) for name in names)
    assert 0 < optima.count(None) < 25
