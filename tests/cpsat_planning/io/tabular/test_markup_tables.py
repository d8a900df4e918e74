"""HTML and Excel 2003 XML, which come under the name `.xls`."""

import socket

import pytest

from cpsat_planning import InputError, limits

HEAD = "<tr><th>Order<th>Qty<th>Due"
ROWS = "<tr><td>007<td>1200<td>2027-03-17<tr><td>Ä &amp; B<td>6<td>2027-03-24"
ORDERS = [("007", 1200, 3), ("Ä & B", 6, 4)]
PAGE = f"<table>{HEAD}{ROWS}</table>"


def cell(value, kind="String", attributes=""):
    return f'<Cell {attributes}><Data ss:Type="{kind}">{value}</Data></Cell>'


def xml_book(rows, prolog="", more=""):
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    header = "<Row>" + "".join(map(cell, ("Order", "Note", "Qty", "Due"))) + "</Row>"
    sheet = f'<Worksheet ss:Name="Open"><Table>{header}{rows}</Table></Worksheet>'
    return f'<?xml version="1.0"?>{prolog}<Workbook xmlns="{space}" xmlns:ss="{space}">{more}{sheet}</Workbook>'


def xml_row(name, size, attributes=""):
    cells = cell(name) + cell(size, "Number", 'ss:Index="3"') + cell("2027-03-17T00:00:00.000", "DateTime")
    return f"<Row {attributes}>{cells}</Row>"


@pytest.mark.parametrize(
    "page",
    [
        PAGE,
        PAGE.encode("utf-16"),
        f'<meta http-equiv="Content-Type" content="text/html; charset=iso-8859-1">{PAGE}'.encode("cp1252"),
        f'<meta charset="windows-1252">{PAGE}',
        f"<style>.t {{mso-number-format:\\@}}</style><div>{PAGE.replace('<t', '<T')}</div>",
        f"<h1>Orders</h1><table><tr><td>Printed by<td>Ann<tr><td>Site<td>North</table><table><tr><td>{PAGE}</table>",
        f"<table>{HEAD}</table><table>{ROWS}</table>",
        PAGE.replace("<td>1200", '<td x:num="1200">1.200').replace("<td>6", "<td><b>&nbsp;6</b><script>7</script>"),
        f'<?xml version="1.0"?><!DOCTYPE html><html><![if !mso]><![endif]><!-- <table> -->{PAGE}</html>',
        'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\nContent-Type: text/html; '
        f"charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\n{PAGE.replace('Ä', '=C3=84')}\n--b--",
    ],
)
def test_web_pages(read, page):
    assert read(page).orders == ORDERS


def test_spans_hidden_rows_and_several_tables(read):
    rows = '<tr><td rowspan=2>A<td>5<td rowspan="2">3<tr><td>6<tr style="display: none"><td>B<td>1<td>4'
    page = f'<table><tr><td colspan="3">Open orders{HEAD}{rows}</table>'
    assert read(page, table={"hidden": "skip"}).orders == [("A", 11, 3)]
    with pytest.raises(InputError, match="--sheet from 'table 1', 'table 2'"):
        read(page + PAGE)
    assert read(page + PAGE, sheet="2").orders == ORDERS


def test_excel_2003_xml(read):
    comment = "<Comment><Data>see Ann</Data></Comment></Cell><Cell ss:Index"
    rows = xml_row("007", "1.2E3").replace("</Cell><Cell ss:Index", comment) + xml_row(
        "B", 6, 'ss:Index="5" ss:Hidden="1"'
    )
    found = read(xml_book(rows, more='<Worksheet ss:Name="Cover"><Table/></Worksheet>'))
    assert found.orders == [("007", 1200, 3), ("B", 6, 3)] and "hidden orders" in found.said and "row 5" in found.said


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"<table>{HEAD}{ROWS}", "ends inside a table"),
        ("<html><frameset><frame src='sheet001.htm'></frameset>", "no table in it"),
        ("<?xml version='1.0'?><orders><order/></orders>", "no table in it"),
        ("<table><tr><td colspan=999999999>x</table>", "columns, which is the limit"),
        ("<table><tr><td rowspan=999999999>x</table>", "cells, which is the limit"),
        ("<table><tr><td>" * 30, "nest too deeply"),
        ("<table><tr><td>&#" + "9" * 5000 + ";</table>", "damaged"),
        (xml_book(xml_row("A", 5))[:-30], "damaged"),
        (xml_book(xml_row("A", 5, 'ss:Index="999999999"')), "rows, which is the limit"),
        (xml_book("<a>" * 30), "nests too deeply"),
        (xml_book(xml_row("&b;", 5), '<!DOCTYPE a [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]>'), "DOCTYPE"),
    ],
    ids=range(11),
)
def test_refusals(read, text, words):
    with pytest.raises(InputError, match=words):
        read(text)


def test_the_limit_on_rows_holds(read, monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 2)
    with pytest.raises(InputError, match="over 2 rows"):
        read(PAGE)


def test_nothing_is_fetched(read, tmp_path):
    (other := tmp_path / "other.txt").write_text("fetched")
    with socket.create_server(("127.0.0.1", 0)) as server:
        for address in (f"http://127.0.0.1:{server.getsockname()[1]}/x", other.as_uri()):
            doctype = f'<!DOCTYPE html SYSTEM "{address}" [<!ENTITY e SYSTEM "{address}">]>'
            links = f'<link rel=stylesheet href="{address}"><img src="{address}"><iframe src="{address}"></iframe>'
            assert read(doctype + links + PAGE.replace("007", "&e;")).orders[0][0] == "&e;"
            with pytest.raises(InputError, match="DOCTYPE"):
                read(xml_book(xml_row("&e;", 5), doctype))
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
