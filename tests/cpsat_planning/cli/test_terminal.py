from cpsat_planning.cli import terminal
from cpsat_planning.problem.tables import Table
from tests.support.instances import HOSTILE


def test_a_long_table_is_laid_out_as_a_short_one_is(capsys, monkeypatch):
    table = Table("Orders", ("order", "size"), [(name, 10**digits) for digits, name in enumerate(HOSTILE)])
    terminal.print_table(table)
    styled = capsys.readouterr().out
    monkeypatch.setattr(terminal, "_MOST_STYLED_ROWS", 0)
    terminal.print_table(table)
    assert capsys.readouterr().out == styled
