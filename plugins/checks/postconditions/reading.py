"""How the built-in components meet `tw.Auditable`: they read their tests off a log cursor."""

import thalweg as tw
from thalweg.plugins.checks.postconditions.cursor import LogCursor
from thalweg.plugins.checks.shared import shared

Reading = tuple[bool | None, str]
"""Whether a test held (None if the log cannot tell), and the evidence."""
_ROUNDING = 1e-12
"""The audit's arithmetic may differ from the run's by this fraction of a limit."""


def at_most(what: str, size: float, limit: float) -> Reading:
    held = bool(size <= limit + _ROUNDING * abs(limit))
    return held, f"{what} is {size:.6g}, against a limit of {limit:.6g}"


class EndingCursor(LogCursor):
    """Shared apart from the other checks' cursor, which may pass an iterate before the stop is tested there."""


class CursorReader(tw.Auditable):
    """Follows the log with a cursor, so that a subclass need only define `reread`."""

    _cursor: LogCursor | None = None

    def _cursor_of(self, audit: tw.Audit) -> LogCursor:
        if self._cursor is None or self._cursor.audit is not audit:
            self._cursor = shared(audit, EndingCursor)
        return self._cursor

    def follow_log(self, audit: tw.Audit, event: tw.Event) -> None:
        self._cursor_of(audit).follow(event)

    def held_in_log(self, audit: tw.Audit) -> Reading:
        return self.reread(self._cursor_of(audit))

    def reread(self, cursor: LogCursor) -> Reading:
        """`held_in_log`, at the cursor's iterate."""
        raise NotImplementedError
