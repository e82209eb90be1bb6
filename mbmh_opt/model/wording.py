"""Lists for a sentence, and tables for a notebook."""

from collections.abc import Iterable, Sequence
from html import escape


def listing(words: Sequence[str], last: str = "and") -> str:
    """a, b and c."""
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if words[1:] else "".join(words)


def first_of(names: Sequence[str], most: int, between: str = ", ") -> str:
    """a, b and 7 more."""
    return between.join(names[:most]) + (f" and {len(names) - most:,} more" if names[most:] else "")


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Every cell stays text."""

    def line(cells: Sequence[object], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line(row, "td") for row in rows)
    table = f"<table><thead>{line(header, 'th')}</thead><tbody>{body}</tbody></table>" if body else ""
    words = f'<p style="white-space: pre-line">{escape(caption)}</p>'
    return f'<div class="tex2jax_ignore mathjax_ignore">{words}{table}</div>'  # an id may hold a $
