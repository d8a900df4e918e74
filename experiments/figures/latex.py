"""A table as a LaTeX tabular, for the booktabs package."""

from cpsat_planning.problem.tables import Table
from cpsat_planning.reports import wording

_ESCAPES = str.maketrans(
    {
        **{character: f"\\{character}" for character in "&%$#_{}"},
        **{raised: f"$^{digit}$" for raised, digit in zip("²³⁵⁶", "2356", strict=True)},
        **{character: f"${character}$" for character in "<>|"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "[": "{[}",
        "±": r"$\pm$",
        "·": r"$\cdot$",
    }
)
_LONG_TEXT = 40


def latex_text(table: Table) -> str:
    rows = [wording.headings(table.columns), *(list(map(wording.cell_text, row)) for row in table.rows)]
    columns = "".join(
        "r" if numeric else r"p{0.3\linewidth}" if max(map(len, cells)) > _LONG_TEXT else "l"
        for numeric, cells in zip(wording.numeric_columns(table), zip(*rows, strict=True), strict=True)
    )
    header, *body = (" & ".join(cell.translate(_ESCAPES) for cell in row) + r" \\" for row in rows)
    lines = [
        rf"\begin{{tabular}}{{{columns}}}",
        r"\toprule",
        header,
        r"\midrule",
        *body,
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"
