"""Writes a CP-SAT model as MPS, as LP, or as CP-SAT's own protocol buffer."""

import tempfile
from pathlib import Path
from typing import Any

from ortools.linear_solver.python import model_builder
from ortools.sat.python import cp_model

from cpsat_planning.errors import InputError
from cpsat_planning.io.files import PathLike, check_writable, write_atomically
from cpsat_planning.solvers.general.trust import doubt_about_exported

EXTENSIONS = (".mps", ".lp", ".pb", ".pb.txt")


def check_model_destination(path: PathLike) -> None:
    if not Path(path).name.lower().endswith(EXTENSIONS):
        raise InputError(f"{path}: the extension chooses the format; use one of {', '.join(EXTENSIONS)}")
    check_writable(path)


def save_model(model: cp_model.CpModel, decimals: int, path: PathLike) -> str | None:
    """The model has linear constraints and cost tables, and counts money in the last of `decimals` places.

    Returns why a MIP solver may not be trusted on the file, if it is one for them and its numbers are too large.
    """
    check_model_destination(path)
    suffix = Path(path).suffix.lower()
    if suffix in (".mps", ".lp"):
        program = _as_integer_program(model.proto, decimals)
        write_atomically(path, program.export_to_mps_string() if suffix == ".mps" else program.export_to_lp_string())
        return doubt_about_exported(model)
    with tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{suffix}"
        if not model.export_to_file(str(draft)):
            raise InputError(f"{path}: cannot be written, because the temporary folder cannot; set TMPDIR")
        write_atomically(path, draft.read_bytes())
    return None


def _as_integer_program(proto: Any, decimals: int) -> Any:
    program: Any = model_builder.Model()
    program.name = proto.name
    variables = [program.new_int_var(min(each.domain), max(each.domain), each.name) for each in proto.variables]

    def total(indices: Any, factors: Any) -> Any:
        return model_builder.LinearExpr.weighted_sum([variables[index] for index in indices], list(factors))

    for constraint in proto.constraints:
        if constraint.has_element():
            position, target = constraint.element.linear_index, constraint.element.linear_target
            table = [entry.offset for entry in constraint.element.exprs]
            amount = total(position.vars, position.coeffs) + position.offset
            _look_up(program, constraint.name, amount, table, total(target.vars, target.coeffs))
        elif constraint.has_linear() and len(constraint.linear.vars):
            row = constraint.linear
            low, high = (side if abs(side) < 2**62 else side * float("inf") for side in row.domain)
            program.add_linear_constraint(total(row.vars, row.coeffs), low, high, constraint.name)
    # Readers disagree on the sign of an objective's constant, so it is the cost of a variable that is fixed at 1.
    one, objective, scale = program.new_int_var(1, 1, "constant"), proto.objective, 10**decimals
    program.minimize(
        total(objective.vars, (cost / scale for cost in objective.coeffs)) + objective.offset / scale * one
    )
    return program


def _look_up(program: Any, name: str, amount: Any, table: list[float], cost: Any) -> None:
    """`cost` is `table[amount]`, by a binary variable for each entry."""
    picks = [program.new_bool_var(f"{name}_at_{value}") for value in range(len(table))]
    program.add(model_builder.LinearExpr.sum(picks) == 1, f"{name}_one")
    program.add(model_builder.LinearExpr.weighted_sum(picks, list(range(len(table)))) == amount, f"{name}_amount")
    program.add(model_builder.LinearExpr.weighted_sum(picks, table) == cost, f"{name}_cost")
