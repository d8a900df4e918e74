from cpsat_planning.problem.tables import Table
from experiments.figures.latex import latex_text
from experiments.figures.printing import for_print
from experiments.sweeps.settings import in_order


def test_a_printed_table_has_no_empty_column_and_aligned_decimals():
    rows = [("", "a_b & c", -1.5, 1e-9, None), ("", "[x]", 1234.25, 0.5, None)]
    text = latex_text([for_print(Table("T", ("group", "method", "mean_%", "holm_p", "low"), rows))], ["One\nnote"])
    assert text.splitlines() == [
        r"% One\nnote",
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r"Method & Mean (\%) & Holm p \\",
        r"\midrule",
        r"a\_b \& c & $-$1.50 & $<$0.001 \\",
        r"{[}x] & 1,234.25 & 0.500 \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]


def test_a_long_table_is_cut_so_that_it_can_run_over_pages():
    text = latex_text([Table("T", ("row",), [(number,) for number in range(100)])])
    assert text.count(r"\toprule") == 3 and all(f"\n{number} \\\\" in text for number in range(100))


def test_numbers_sort_by_size_within_text_too():
    expected = [9, 10.5, "depth=0.25", "depth=0.5", "depth=2", "depth=10", "none"]
    as_text = sorted(expected, key=str)
    assert as_text != expected and sorted(as_text, key=in_order) == expected
