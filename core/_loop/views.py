"""How a result is shown: a value with its error, and the table that a notebook gets."""

import math
from collections.abc import Iterable, Sequence

_DOUBLE_DIGITS = 15
_MOST_NAMED = 20


def by_name(names: Iterable[str], values: Sequence[float], digits: int = 8) -> str:
    """A number for each variable, after its name."""
    pairs = zip(names, values[:_MOST_NAMED], strict=False)
    text = ", ".join(f"{spelled(name)}={value:.{digits}g}" for name, value in pairs)
    return f"{text}, ... ({len(values):,} variables)" if len(values) > _MOST_NAMED else text


def counted(count: int, noun: str) -> str:
    """A count with its noun, which is plural unless the count is 1."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def spelled(name: str) -> str:
    """A name with escapes for the characters that cannot be seen, or could steer a terminal."""
    return name if name.isprintable() else repr(name)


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
