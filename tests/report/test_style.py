import warnings

import pytest

from mbmh_opt.report import fonts
from mbmh_opt.report.style import column_figure, column_style, curve_look, plain, save_figure, tidy


def drawn(name, path):
    with column_style():
        ax = tidy(column_figure().add_subplot())
        ax.plot([1, 2], label=plain(name))
        ax.set_xticks([0, 1], [plain(name), "b"])
        ax.set_title(plain(name + "!"))
        ax.legend()
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # matplotlib warns of each box that it draws
        save_figure(ax.figure, path)
    return ax


def test_a_column_figure_is_one_column_wide_with_small_type_and_embedded_fonts(tmp_path):
    ax = drawn("a", tmp_path / "ours.pdf")
    ax.figure.savefig(tmp_path / "theirs.pdf")
    assert {label.get_fontsize() for label in ax.get_yticklabels()} == {7}
    for name in ("ours.pdf", "theirs.pdf"):
        content = (tmp_path / name).read_bytes()
        assert b"/MediaBox [ 0 0 252 " in content and b"/FontFile2" in content and b"/Type3" not in content


def test_curves_differ_without_their_colours():
    looks = [curve_look(number) for number in (None, *range(30))]
    assert len({(look["linestyle"], look["marker"]) for look in looks}) == len(looks)


@pytest.mark.parametrize("suffix", ["png", "pdf"])
def test_another_script_gets_a_font_that_has_it(tmp_path, caplog, suffix):
    """The STIX fonts come with matplotlib, and have this one kana."""
    assert drawn("Uの", tmp_path / f"a.{suffix}").get_title() == "Uの!"
    assert not caplog.records


def test_with_no_such_font_there_is_one_notice(tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(fonts, "_announced", [])
    titles = [drawn(name, tmp_path / "a.png").get_title() for name in ("U\U000f3a11", "V\U000f3a12")]
    assert titles == ["U?!", "V?!"]
    assert ["no installed font" in record.message for record in caplog.records] == [True]
