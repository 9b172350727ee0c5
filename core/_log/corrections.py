"""Answers that were told wrongly. A correction is a later line, so the log keeps both."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any

from thalweg._contracts.errors import OracleError
from thalweg._contracts.events import Evaluation, Event
from thalweg._log.codec import CORRECTED, typed
from thalweg._log.integrity import intact
from thalweg._log.reader import entries
from thalweg._log.sinks import Target
from thalweg._log.text import lines
from thalweg._log.writer import Writer


def corrected_events(source: Target, last: float = math.inf) -> Iterator[tuple[Event, bool]]:
    """A log's events up to a line, with the answers as corrected by then, and whether each was corrected."""
    marker = f'"{CORRECTED}"'.encode()
    answers = {}
    if any(marker in text for _, text in lines(source)):
        for entry in entries(source):
            if entry.number <= last and entry.record.get("event") == CORRECTED:
                answers[entry.record.get("seq")] = entry.record.get("answer")
    for entry in entries(source):
        if entry.number > last:
            return
        if isinstance(entry.event, Evaluation) and entry.event.seq in answers:
            yield typed({**entry.record, "answer": answers[entry.event.seq]}), True
        elif entry.event is not None:
            yield entry.event, False


def answered(source: Target, seq: int) -> Evaluation:
    """The evaluation of this number, as last corrected."""
    events = (event for event, _ in corrected_events(source) if isinstance(event, Evaluation))
    found = next((event for event in events if event.seq == seq), None) or intact(source).arrived.get(seq)
    if found is None:
        raise OracleError(f"Query {seq} has no answer that could be corrected.")
    return found


def append_correction(target: Target, wrong: Evaluation, answer: Any, after: int) -> None:
    """The method is to learn of it once `after` evaluations are done. No run may have the log open."""
    with contextlib.closing(Writer(target)) as writer:
        writer.reopen()
        scan = intact(target)
        writer.follow(scan.line, scan.digest, scan.torn and scan.torn.text)
        fields = {"seq": wrong.seq, "answer": answer, "was": wrong.answer, "after": after}
        writer.write(CORRECTED, {"by": "run", "iteration": scan.iterations, **fields})
