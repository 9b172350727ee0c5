"""The table in which a notebook shows a result."""

from collections.abc import Iterable, Sequence


def html_table(caption: str, rows: Iterable[Sequence[str]]) -> str:
    """Each row's first text is its heading. All text is escaped, and kept from MathJax."""
    from html import escape

    def cell(tag: str, text: str, side: str) -> str:
        return f'<{tag} style="text-align:{side}">{escape(text)}</{tag}>'

    body = "".join(
        f"<tr>{cell('th', key, 'right')}{''.join(cell('td', text, 'left') for text in texts)}</tr>"
        for key, *texts in rows
    )
    return f'<table class="tex2jax_ignore mathjax_ignore">{cell("caption", caption, "left")}{body}</table>'
