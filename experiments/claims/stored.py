"""`claims.json`: the verdicts that `reproduce` leaves beside its runs."""

from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from cpsat_planning.errors import InputError, located
from cpsat_planning.io.documents import read_document
from cpsat_planning.problem.tables import Table

FORMAT = 1
FILE_NAME = "claims.json"
KINDS = {"paper": "The paper's claims", "ours": "Our results", "control": "Controls"}
CAVEAT = (
    "Confirmed means that no case contradicted the claim, and that at least one put it to the test. Experiments can "
    "check a construction on instances; they cannot prove NP-hardness, or any other theorem."
)

# The groups of runs that `reproduce` stores, each of which has a figure of its own.
GROWTH_GROUP = "growth"
RECURSION_EFFECT_GROUP = "theorems in the recursion"
CPSAT_EFFECT_GROUPS = ("theorems in CP-SAT", "FTL theorems in CP-SAT")
DIVIDE_GROUPS = ("more items", "larger numbers")
SIZE_GROUPS = ("larger vehicles", "more loads")
POLICY_GROUPS = ("policies", "policies, FTL sizes")
ENCODING_GROUP = "encodings"

# Of the claims that were stored without a kind, those that are not the paper's.
_KIND_BY_ID = {
    **dict.fromkeys(("staged-recursion", "knapsack-1", "knapsack-5"), "ours"),
    **dict.fromkeys(("wrong-constructions", "splitting-escapes"), "control"),
}


def read_claims(folder: Path) -> list[dict[str, Any]]:
    if not (path := folder / FILE_NAME).exists():
        return []
    with located(path):
        document = read_document(path)
        if document.get("format") != FORMAT or not isinstance(document.get("claims"), list):
            raise InputError(
                "this is not a claims file of this release; upgrade cpsat-planning, or run reproduce again"
            )
    return [_completed(_with_floats(claim)) for claim in document["claims"]]


def _completed(claim: dict[str, Any]) -> dict[str, Any]:
    evidence = f"It was tested on {claim['cases']:,} cases, of which {claim['biting_cases']:,} are non-vacuous."
    return {"kind": _KIND_BY_ID.get(claim["id"], "paper"), "evidence": evidence, "figures": []} | claim


def _with_floats(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _with_floats(entry) for key, entry in value.items()}
    if isinstance(value, list):
        return list(map(_with_floats, value))
    return float(value) if isinstance(value, Decimal) else value


def claim_title(claim: dict[str, Any]) -> str:
    """Such as `Theorem 7`."""
    name = str(claim["id"])
    return name.replace("-speed", ", speed").replace("-", " ").capitalize() if claim["kind"] == "paper" else name


def tally(claims: Sequence[dict[str, Any]]) -> str:
    """Such as `15 confirmed, 1 inconclusive`."""
    return ", ".join(f"{count} {verdict}" for verdict, count in Counter(str(c["verdict"]) for c in claims).items())


def claims_table(claims: list[dict[str, Any]]) -> Table:
    keys = ("id", "verdict", "cases", "biting_cases", "statement", "method", "kind", "evidence")
    rows = [[str(claim[key]) if key == "verdict" else claim[key] for key in keys] for claim in claims]
    return Table("Claims", ("claim", "verdict", "cases", "non_vacuous", *keys[4:]), rows)


def effects_table(claims: list[dict[str, Any]]) -> Table:
    keys = ("solver", "theorem", "use", "ratio", "low", "high", "pairs", "work")
    effects = (effect for claim in claims for effect in claim.get("effects", ()))
    rows = [[float(f"{e[key]:.3g}") if isinstance(e[key], float) else e[key] for key in keys] for e in effects]
    return Table("Effects", keys, rows)
