"""How a result is shown: a value with its error, and the table that a notebook gets."""

import math
from collections.abc import Iterable, Sequence

_DOUBLE_DIGITS = 15


def with_error(value: float, error: float) -> str:
    """A value and its standard error. The error has two digits, and the value ends where the error does."""
    digits = _DOUBLE_DIGITS
    if 0 < error < math.inf and math.isfinite(value):
        leading, place = (math.floor(math.log10(each)) for each in (abs(value) or error, error))
        digits = min(max(leading - place, 0) + 2, _DOUBLE_DIGITS)
    return f"{_significant(value, digits)} ± {_significant(error, 2)} (one standard error)"


def errors_legend(errors: Sequence[float]) -> str:
    """What to put after the variables' standard errors."""
    return f"(standard errors{'; inf: not pinned down' if math.inf in errors else ''})"


def _significant(number: float, digits: int) -> str:
    return f"{number:#.{digits}g}".rstrip(".") if number else "0"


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
