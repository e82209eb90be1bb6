import pandas as pd
import pytest

from mbmh_opt.report.tables import TextTable, latex_table, latex_text, percent, write_csv
from tests.studies.helpers import rows


def test_csv_text_cannot_run_as_a_formula_and_numbers_stay_numbers(tmp_path):
    names = ["=1+1", " @x", "-a", "+b", "\tc", 'plain, "quoted"\rtext', None]
    values = pd.Series([-1, 2.5, "-x", None, 1, 1, 1], dtype=object)
    write_csv(pd.DataFrame({"=name": names, "gain": -1.5, "value": values}), tmp_path / "table.csv")
    read = rows(tmp_path / "table.csv")
    assert [row["'=name"] for row in read] == [*(f"'{name}" for name in names[:5]), names[5], ""]
    assert {row["gain"] for row in read} == {"-1.5"}
    assert [row["value"] for row in read[:4]] == ["-1", "2.5", "'-x", ""]


def test_latex_text():
    assert latex_text("\\input{a_b} 5% $^~&#\n") == (
        r"\textbackslash{}input\{a\_b\} 5\% \$\textasciicircum{}\textasciitilde{}\&\# "
    )


def test_latex_table():
    lines = latex_table(TextTable({"Name": ["[a]", "b"], "Runs": [1200, None]}), "50%").splitlines()
    assert {r"\begin{tabular}{lr}", r"{[}a{]} & 1,200 \\", r"b & -- \\", r"\caption{50\%}"} <= {
        line.strip() for line in lines
    }


@pytest.mark.parametrize(
    ("share", "text"), [(0, "0%"), (1, "100%"), (0.5, "50%"), (0.9996, "99.96%"), (0.002, "0.2%")]
)
def test_a_share_is_never_rounded_to_all_or_none(share, text):
    assert percent(share) == text
