"""`claims.json`: the verdicts that `reproduce` leaves beside its runs."""

from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputError, located
from cpsat_planning.io.documents import read_document
from cpsat_planning.problem.tables import Table

FORMAT = 1
FILE_NAME = "claims.json"
CAVEAT = (
    "Confirmed means that no case contradicted the claim. Experiments can check a construction on instances; "
    "they cannot prove NP-hardness, or any other theorem."
)


def read_claims(folder: Path) -> list[dict[str, Any]]:
    if not (path := folder / FILE_NAME).exists():
        return []
    with located(path):
        document = read_document(path)
        if document.get("format") != FORMAT or not isinstance(document.get("claims"), list):
            raise InputError(
                "this is not a claims file of this release; upgrade cpsat-planning, or run reproduce again"
            )
    claims: list[dict[str, Any]] = document["claims"]
    return claims


def claims_table(claims: list[dict[str, Any]]) -> Table:
    rows = [(c["id"], str(c["verdict"]), c["cases"], c["biting_cases"], c["statement"], c["method"]) for c in claims]
    return Table("Claims", ("claim", "verdict", "cases", "non_vacuous", "statement", "method"), rows)
