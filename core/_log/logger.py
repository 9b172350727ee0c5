"""The structlog logger behind a writer. It is imported with the first log, since structlog is slow to load."""

from typing import Any

import structlog

from thalweg._contracts.types import Json
from thalweg._log.codec import encode


class Logger(structlog.BoundLoggerBase):
    """Passes each record through the processors to the `msg` of its sink.

    The generic BoundLogger repacks its keywords three times, which costs more than encoding the line.
    """

    def __init__(self, sink: Any) -> None:
        # Built directly: wrap_logger and get_logger would consult the application's configuration.
        super().__init__(sink, [_render], {})

    def msg(self, record: Json) -> None:
        (body,), _ = self._process_event("msg", None, {"record": record})
        self._logger.msg(body)


def _render(_sink: Any, _method: str, entry: Any) -> bytes:
    return encode(entry["record"])
