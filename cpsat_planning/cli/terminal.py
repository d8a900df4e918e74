"""Text for a terminal. Nothing printed here is read as markup, so users' text stays text."""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from itertools import groupby

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from cpsat_planning.io.documents import to_json
from cpsat_planning.io.text import printable
from cpsat_planning.problem import tables
from cpsat_planning.problem.result import Progress, Result, relative_gap
from cpsat_planning.problem.tables import Table, UserHeader
from cpsat_planning.reports import findings, wording
from cpsat_planning.reports.changes import change_tables

_SHIPMENTS_SHOWN = 2_000
_PERIODS_SHOWN = 400
_FIRST_ROWS = 40
_DETAILS_SHOWN = 3
_DETAIL_WIDTH = 24
_CUSTOMER = re.compile("custom|client|consignee|kunde|ship.to|sold.to", re.IGNORECASE)
_SAID_ELSEWHERE = ("periods_late", "lateness_cost", "first_part_early", "mean_periods_early")
_PIPE_WIDTH = 140
_MOST_STYLED_ROWS = 100


def console(stderr: bool = False) -> Console:
    width = None if (sys.stderr if stderr else sys.stdout).isatty() else _PIPE_WIDTH
    return Console(stderr=stderr, width=width, markup=False, emoji=False, highlight=False)


def tell(message: str) -> None:
    sys.stdout.flush()  # keeps the order where both go to one file
    print(printable(message, keep="\n"), file=sys.stderr)


def print_json(document: object) -> None:
    sys.stdout.write(to_json(document))


def print_lines(*lines: str) -> None:
    for line in lines:
        print(printable(line))


def print_table(table: Table, wrapped: str | None = None) -> None:
    """The `wrapped` column gives way on a narrow terminal. Figures are never cut."""
    if wrapped is None and len(table.rows) > _MOST_STYLED_ROWS:
        _print_long_table(table)
        return
    numeric, shown = wording.numeric_columns(table), RichTable(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for name, heading, is_number in zip(table.columns, wording.headings(table.columns), numeric, strict=True):
        shown.add_column(
            Text(heading), justify="right" if is_number else "left", no_wrap=name != wrapped, overflow="fold"
        )
    for row in table.rows:
        shown.add_row(*(Text(wording.cell_text(value)) for value in row))
    out = console()
    if wrapped is None:
        out.width = max(out.width, out.measure(shown, options=out.options.update_width(10_000)).maximum)
    out.print(Text(f"\n{table.title}", style="bold"), shown)


def print_first_rows(table: Table, left_out: Sequence[str] = ()) -> None:
    print_table(_narrowed(replace(table, rows=table.rows[:_FIRST_ROWS]), left_out))
    if len(table.rows) > _FIRST_ROWS:
        print_lines(f"These are the first {_FIRST_ROWS} of {len(table.rows):,} rows; a file from --out has them all.")


def _print_long_table(table: Table) -> None:
    """In the same layout. Rich would take a second for each thousand rows."""
    rows = [wording.headings(table.columns), *([wording.cell_text(value) for value in row] for row in table.rows)]
    widths, numeric = [max(map(cell_len, column)) for column in zip(*rows, strict=True)], wording.numeric_columns(table)

    def padded(text: str, width: int, is_number: bool) -> str:
        padding = " " * (width - cell_len(text))
        return padding + text if is_number else text + padding

    head, *body = ("   ".join(map(padded, row, widths, numeric)) for row in rows)
    print_lines("", table.title, head, ("-" if console().options.ascii_only else "─") * cell_len(head), *body)


def print_result(result: Result) -> None:
    instance, plan = result.instance, result.plan
    print_lines(wording.describe_instance(instance), f"Problem {result.problem.value} ({result.problem.label})")
    if plan and len(plan.periods) <= _PERIODS_SHOWN and len(plan.shipments) <= _SHIPMENTS_SHOWN:
        print_table(tables.periods_table(instance, plan))
        by_period = groupby(plan.shipments, key=lambda shipment: shipment.period)
        rows = [(period, ", ".join(f"{s.order} ({s.quantity})" for s in sent)) for period, sent in by_period]
        print_table(Table("Shipments", ("period", "orders (units)"), rows), wrapped="orders (units)")
        _print_orders(tables.orders_table(instance, plan))
    elif plan:
        print_lines("", f"The plan's {len(plan.shipments):,} shipments are too many to print; save them with --out.")
    for table in findings.lateness_tables(instance, plan) if plan else ():
        print_first_rows(table)
    for table in change_tables(result):
        print_first_rows(table, left_out=("size", "deadline", "due"))
    if result.conflict:
        print_first_rows(tables.conflict_table(instance, result.conflict))
    if result.breakdown:
        print_table(wording.cost_lines(instance, result.breakdown))
    verdict, *remedies = wording.verdict_lines(result)
    print_lines("", *findings.remarks(result), f"{verdict} [{result.method}, {result.seconds:.2f} s]", *remedies)


def _print_orders(table: Table) -> None:
    if table.rows:
        print_table(_narrowed(table, _SAID_ELSEWHERE))
    if rest := _own_columns(table)[_DETAILS_SHOWN:]:
        print_lines(f"A workbook or a report from --out has {wording.counted(len(rest), 'more column')} of the table.")


def _narrowed(table: Table, left_out: Sequence[str] = ()) -> Table:
    """Without empty columns, and with only a few of the user's own, cut short."""
    ours = [at for at, name in enumerate(table.columns) if not isinstance(name, UserHeader) and name not in left_out]
    ours, own = _filled(table, ours), sorted(_own_columns(table)[:_DETAILS_SHOWN])
    rows = [[*(row[at] for at in ours), *(_shortened(row[at]) for at in own)] for row in table.rows]
    return Table(table.title, [table.columns[at] for at in ours + own], rows) if rows else table


def _own_columns(table: Table) -> list[int]:
    """Any that name a customer come first."""
    own = _filled(table, [at for at, name in enumerate(table.columns) if isinstance(name, UserHeader)])
    return sorted(own, key=lambda at: not _CUSTOMER.search(table.columns[at]))


def _filled(table: Table, columns: Sequence[int]) -> list[int]:
    return [at for at in columns if any(row[at] != "" for row in table.rows)]


def _shortened(text: str) -> str:
    return text if len(text) <= _DETAIL_WIDTH else text[: _DETAIL_WIDTH - 3] + "..."


@contextmanager
def live_progress(is_wanted: bool = True) -> Iterator[Callable[[int, Progress], None]]:
    """A status line on stderr, if that is a terminal."""
    if not (is_wanted and sys.stderr.isatty()):
        yield lambda problem, progress: None
        return
    with console(stderr=True).status(Text("Starting"), spinner="line") as status:

        def show(problem: int, progress: Progress) -> None:
            gap = relative_gap(progress.cost, progress.lower_bound)
            proof = f"gap {wording.percent(gap or 0)}" if progress.lower_bound else "no bound yet"
            found = "no plan yet" if gap is None else f"cost {progress.cost:,.2f}, {proof}"
            status.update(Text(f"Problem {problem}, {progress.seconds:.0f} s: {found}. Ctrl-C keeps the best plan."))

        yield show
