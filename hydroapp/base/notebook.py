"""What a notebook shows of a project, a data file or a result. Users' text stays text."""

from collections.abc import Iterable, Sequence
from html import escape

from hydroapp.base.problems import WARNING

_MOST_ROWS = 40


def heading(text: str) -> str:
    return f"<h4>{escape(text)}</h4>"


def paragraphs(texts: Iterable[str]) -> str:
    return "".join(
        f"<p><b>{escape(text)}</b></p>" if text.startswith(WARNING) else f"<p>{escape(text)}</p>"
        for text in texts
    )


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        styles = [' style="text-align: left"', *[""] * (len(cells) - 1)]
        pairs = zip(cells, styles, strict=True)
        return f"<tr>{''.join(f'<{tag}{s}>{escape(str(c))}</{tag}>' for c, s in pairs)}</tr>"

    shown = [
        *rows[:_MOST_ROWS],
        *[[f"and {len(rows) - _MOST_ROWS} more"]] * (len(rows) > _MOST_ROWS),
    ]
    body = "".join(line("td", row) for row in shown)
    return f"<table><thead>{line('th', header)}</thead><tbody>{body}</tbody></table>" * bool(rows)


def folded(title: str, content: str) -> str:
    return f"<details><summary>{escape(title)}</summary>{content}</details>" * bool(content)


def page(*parts: str) -> str:
    """Marked so that a dollar sign starts no formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
