"""Writes a CP-SAT model as MPS, as LP, or as CP-SAT's own protocol buffer."""

import tempfile
from pathlib import Path

from ortools.sat.python import cp_model

from cpsat_planning.errors import InputError, located
from cpsat_planning.io.files import PathLike, check_writable, write_atomically, writing
from cpsat_planning.io.linearising import linearise
from cpsat_planning.solvers.backends.trust import MIP_COEFFICIENT_LIMIT, doubt_about_exported

EXTENSIONS = (".mps", ".lp", ".pb", ".pb.txt")


def check_model_destination(path: PathLike) -> None:
    if not Path(path).name.lower().endswith(EXTENSIONS):
        raise InputError(f"{path}: the extension chooses the format; use one of {', '.join(EXTENSIONS)}")
    check_writable(path)


def save_model(model: cp_model.CpModel, decimals: int, path: PathLike) -> str | None:
    """The model counts money in the last of `decimals` places.

    Returns why a MIP solver may not be trusted on the file, if it is one for them and its numbers are too large.
    """
    check_model_destination(path)
    suffix = Path(path).suffix.lower()
    if suffix in (".mps", ".lp"):
        with located(path):
            program = linearise(model, decimals)
        write_atomically(path, "\n".join(program.mps_lines() if suffix == ".mps" else program.lp_lines()) + "\n")
        largest = max(abs(factor) for row in program.rows for factor in row.terms.values())
        own_doubt = (
            f"a rule's condition takes a coefficient of {largest:,}" if largest > MIP_COEFFICIENT_LIMIT else None
        )
        return doubt_about_exported(model) or own_doubt
    with writing(path, through_temporary_folder=True), tempfile.TemporaryDirectory() as folder:
        draft = Path(folder) / f"model{suffix}"
        if not model.export_to_file(str(draft)):
            raise OSError("CP-SAT could not save its model")
        write_atomically(path, draft.read_bytes())
    return None
