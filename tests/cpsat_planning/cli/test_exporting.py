import re
from decimal import Decimal
from pathlib import Path

import pytest
from google.protobuf import text_format
from ortools.linear_solver.python import model_builder
from ortools.sat import cp_model_pb2
from ortools.sat.python import cp_model

from cpsat_planning import save_instance, solve
from tests.support.instances import EXAMPLE, HOSTILE, example, example_costs, orders

COSTS = EXAMPLE["costs"] | {"waiting": {"table": [3.125, 5, 12]}}
NAMED = [{"id": name, "size": 4, "deadline": 2 + i % 3} for i, name in enumerate([*HOSTILE[:2], "订单", "单订"])]


@pytest.mark.parametrize("formulation", ["compact", "model1"])
@pytest.mark.parametrize("problem", [1, 2, 3])
def test_each_file_has_our_optimum_with_its_constant(command, problem, formulation):
    save_instance(instance := example(costs=COSTS, orders=NAMED, name="a b\n"), "a.json")
    outputs = [word for extension in ("mps", "pb", "pb.txt") for word in ("--out", f"m.{extension}")]
    assert command("export", "a.json", "--problem", problem, "--formulation", formulation, *outputs)[0] == 0
    best = pytest.approx(solve(instance, problem, "cpsat").cost)
    program, scip = model_builder.Model(), model_builder.Solver("scip")
    assert program.import_from_mps_file("m.mps") and scip.solve(program) == model_builder.SolveStatus.OPTIMAL
    assert scip.objective_value == best
    names = [each.name for each in (*program.get_variables(), *program.get_linear_constraints())]
    assert {"production_1", "held_4", "type2_supply_2"} <= set(names) and len(set(names)) == len(names)
    assert all(re.fullmatch(r"[a-z]\w+", name, re.ASCII) for name in names)
    proto = cp_model_pb2.CpModelProto.FromString(Path("m.pb").read_bytes())
    assert proto == text_format.Parse(Path("m.pb.txt").read_text(), cp_model_pb2.CpModelProto())
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    model.proto.parse_text_format(text_format.MessageToString(proto))
    assert solver.solve(model) == cp_model.OPTIMAL and solver.objective_value == best


@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
def test_no_digit_is_lost_and_large_numbers_are_told(command, name):
    costs = example_costs(holding=Decimal("1.23"), type1=Decimal("1234567890.12")).costs
    large = example(
        vehicle_capacity=12345678901, production_capacity=10**11, orders=orders((98765432109, 1)), costs=costs
    )
    save_instance(large, "a.json")
    assert "may get it wrong" in command("export", "a.json", "--problem", 1, "--out", name)[2]
    assert all(number in Path(name).read_text() for number in ("12345678901", "98765432109", "1234567890.12"))


def test_an_unknown_extension_is_refused(command):
    save_instance(example(), "a.json")
    code, _, err = command("export", "a.json", "--problem", 1, "--out", "m.txt")
    assert code == 2 and ".pb.txt" in err
