"""Fonts for names in scripts that matplotlib's own font lacks."""

from contextlib import suppress
from functools import cache
from pathlib import Path

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.text import Text

from mbmh_opt.model.errors import notice

FAMILY = "DejaVu Sans"  # it comes with matplotlib
STAND_IN = "?"
_announced: list[str] = []


def drawable(text: str) -> str:
    """The text with a stand-in for each character that no installed font has. The first gets a notice."""
    lacking = {sign for sign in _beyond(text) if _family_with(sign) is None}
    if lacking and not _announced:
        _announced.append(text)
        notice(
            f"no installed font has every character of {text[:40]!r}, so figures show {STAND_IN} for "
            "those that are missing; a font for that script, such as one of Noto, would mend it"
        )
    return "".join(STAND_IN if sign in lacking else sign for sign in text)


def fit_fonts(artist: Artist) -> None:
    """Give each text of a figure or an Axes the further fonts that its characters need."""
    for text in artist.findobj(Text):
        if signs := _beyond(text.get_text()):
            text.set_text(drawable(text.get_text()))
            further = sorted(filter(None, set(map(_family_with, signs))))
            text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), FAMILY, *further])))


def _beyond(text: str) -> set[str]:
    return set() if text.isascii() else {sign for sign in text if not _has(FAMILY, sign)} - {"\n"}


@cache
def _family_with(sign: str) -> str | None:
    return next((family for family in _families() if _has(family, sign)), None)


def _has(family: str, sign: str) -> bool:
    with suppress(OSError, RuntimeError, ValueError):  # a font that is damaged, or gone
        path = font_manager.findfont(font_manager.FontProperties(family=[family]), fallback_to_default=False)
        font = font_manager.get_font(path)
        return font.scalable and font.get_char_index(ord(sign)) > 0
    return False


@cache
def _families() -> list[str]:
    """Those with TrueType outlines first, which a PDF embeds best."""
    manager = font_manager.fontManager
    # matplotlib lists the fonts once, and so misses one that is installed in answer to our notice.
    for path in sorted(set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}):
        with suppress(OSError, RuntimeError, ValueError):
            manager.addfont(path)
    upright = [font for font in manager.ttflist if font.style == "normal" and font.weight in (400, "normal")]
    upright.sort(key=lambda font: (Path(font.fname).suffix.lower() != ".ttf", font.name))
    # Last Resort has a box for every character.
    names = dict.fromkeys(font.name for font in upright)
    return [name for name in names if "LastResort" not in name.replace(" ", "")]
