"""A small table for a notebook. Every cell stays text."""

from collections.abc import Iterable, Sequence
from html import escape


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(cells: Sequence[object], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line(row, "td") for row in rows)
    table = f"<table><thead>{line(header, 'th')}</thead><tbody>{body}</tbody></table>" if body else ""
    words = f'<p style="white-space: pre-line">{escape(caption)}</p>'
    return f'<div class="tex2jax_ignore mathjax_ignore">{words}{table}</div>'  # an id may hold a $
