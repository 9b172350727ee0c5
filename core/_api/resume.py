"""Continues a run from its log: the logged answers are played back, and then the oracle takes over.

If the method no longer asks what the log says, it begins again at the best point, with the log's values as known data.
"""

import contextlib
import itertools
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import attrs

from thalweg._contracts.errors import ConfigError, LogError
from thalweg._contracts.events import Evaluation, Note, Observer, RunFinished, RunStarted
from thalweg._contracts.injection import Query
from thalweg._contracts.status import Status
from thalweg._contracts.types import Array, Json
from thalweg._log.codec import ARRIVED, RESTARTED, RESUMED, plain
from thalweg._log.compare import changes, distance
from thalweg._log.integrity import intact
from thalweg._log.reader import entries, read_log
from thalweg._log.sinks import MemoryLog, Target
from thalweg._log.text import is_plain, name_of
from thalweg._log.writer import Writer
from thalweg._loop.execute import SUMMARY, execute, in_users_sign
from thalweg._loop.gateway import Replies, Reply, Request, Source
from thalweg._loop.journal import Journal
from thalweg._loop.past import Past, is_restart
from thalweg._loop.plan import USUAL, Plan, logged_settings
from thalweg._loop.replay_source import MOST_DRIFT, Diverged, ReplaySource
from thalweg._loop.result import Result
from thalweg._loop.versions import is_ours, versions
from thalweg._workers.pools import Pool

_CUT_SHORT = (Status.INTERRUPTED, Status.ERROR, Status.STOPPED, Status.MAX_TIME)
"""Endings after which a run has more to do."""
_CORRECTED = "An answer was corrected."
_STAGING = ("direction", "then")
"""What a method of several stages chooses for itself, and may choose otherwise in another release."""


def inherited(log: Target | None, resume: bool, pool: Pool | None = None, **given: Any) -> Json:
    """The seed, batch or warm start in `given`, each from the log if it is None and the run resumes."""
    if resume and log is None:
        raise ConfigError("resume needs the log of the run to continue.")
    usual: Json = {"batch": pool and pool.size}
    if resume and log is not None:
        with contextlib.suppress(LogError, KeyError, TypeError, ValueError):
            started = _latest_start(log)
            usual = logged_settings(started.config) | {"seed": started.seed}
    return {name: usual.get(name) if value is None else value for name, value in given.items()}


def _latest_start(log: Target) -> RunStarted:
    """The log's first line. The batch, and so the configuration, may change until the first evaluation."""
    events = read_log(log)
    started = events.started
    for event in itertools.takewhile(lambda event: not isinstance(event, Evaluation), events):
        if isinstance(event, Note) and is_restart(event):
            started = attrs.evolve(started, config=event.fields[RESTARTED]["config"])
    return started


def seed_to_use(seed: Any, log: Target | None, resume: bool) -> Any:
    return inherited(log, resume, seed=seed)["seed"]


class Resumption(Source):
    """Stands between a run and both its oracle and its log. The log changes only once there is news."""

    def __init__(self, log: Target, writer: Writer, plan: Plan, oracle: Source, *, registered: bool) -> None:
        """With `registered`, the objective is a registered problem, and so its name must not change either."""
        self._name, self._writer, self._oracle = name_of(log), writer, oracle
        self._log, self._plan = log, plan
        self._restart: Json | None = None
        self._changed = ""
        """Why the method must begin again whatever the log holds, if it must."""
        self._unclaimed: dict[int, Evaluation] = {}
        """The evaluations that had arrived before their turn, until the method asks for them again."""
        self._replay: ReplaySource | None = None
        self._marked = False
        writer.reopen()
        if not isinstance(log, MemoryLog):
            with Path(log).open("rb") as file:
                if not is_plain(file.read(4)):
                    raise LogError(f"Cannot append to {self._name}: save it as uncompressed UTF-8 first.")
        first = next(entries(log), None)
        if first is None or first.torn:
            writer.follow(0, "", first and first.text)
            return
        self._scan = scan = intact(log)
        self._compare(plan, registered=registered)
        self._unclaimed = dict(scan.arrived)
        self._replay = ReplaySource(log, scan.last, scan.legs[-1].line, maximize=plan.maximize)

    def go_on(self, observers: Sequence[Observer]) -> Result[Array]:
        """Replay the log's last leg and carry on, or else begin again after it."""
        plan = self._plan

        def run(plan: Plan) -> Result[Array]:
            return execute(plan, self, Journal(self, observers, maximize=plan.maximize))

        if self._replay is None:
            return run(plan)
        scan = self._scan
        assert scan.started is not None
        leg, corrected = scan.legs[-1].line, scan.evaluations >= scan.corrected_from
        try:
            if corrected or self._changed:
                raise Diverged(scan.last if corrected else leg, self._changed or _CORRECTED, real=False)
            return run(plan.after(Past.read(self._log, scan.started, leg)) if len(scan.legs) > 1 else plan)
        except Diverged as parting:
            restart = {"parted_at": parting.line, "reason": parting.message, "config": plan.config()}
        self._replay.next, saved = None, self._count_unclaimed()
        past, ended = Past.read(self._log, scan.started, scan.last + saved), scan.finished
        if ended and not (corrected or saved) and _is_final(ended, plan):
            return _logged_result(ended, plan, past)
        self._restart = restart
        if saved:
            self._write_resumed()
        return run(plan.after(past))

    @property
    def replaying(self) -> bool:
        return self._replay is not None and self._replay.next is not None

    def reply(self, query: Query, seq: int, seed: int | None) -> Reply:
        if self._replay is not None and self._replay.next is not None:
            return self._replay.reply(query)
        if self._unclaimed:
            raise self._forsaken()
        return self._oracle.reply(query, seq, seed)

    def replies(self, requests: Sequence[Request]) -> Replies:
        """From the log's evaluations, then from those that had arrived early, and only then from the oracle."""
        waiting = {request.seq: request for request in requests}
        for request in requests:
            if self.replaying:
                yield waiting.pop(request.seq), self.reply(*request)
        if not waiting:
            return
        for seq, saved in self._unclaimed.items():
            if seq not in waiting or distance(waiting[seq].query.x.tolist(), saved.x.tolist()) > MOST_DRIFT:
                raise self._forsaken()
        early, self._unclaimed = self._unclaimed, {}
        for seq, saved in early.items():
            yield waiting.pop(seq), Reply.of(saved).negated() if self._plan.maximize else Reply.of(saved)
        if waiting:
            yield from self._oracle.replies(list(waiting.values()))

    def write(self, event: str, fields: Json) -> int:
        if self._replay is None:
            return self._writer.write(event, fields)
        replay, scan = self._replay, self._scan
        if event == "run_started" or (
            event == ARRIVED and fields["seq"] in scan.arrived and not self._restart
        ):
            return 1
        if self._marked:
            return self._writer.write(event, fields)
        if replay.next is not None and event != "run_finished":
            return replay.expect(event, fields)
        if replay.next is not None or self._unclaimed:
            if event == "run_finished" and fields["status"] in (Status.INTERRUPTED, Status.ERROR):
                return scan.line
            raise replay.unlike("ends") if replay.next else self._forsaken()
        ended = scan.finished and not self._restart and scan.finished.status
        if event == "run_finished" and ended == fields["status"] != Status.ERROR:
            return scan.line
        self._write_resumed()
        return self._writer.write(event, fields)

    def _forsaken(self) -> Diverged:
        return Diverged(self._scan.last, "The method no longer asks for the log's last round.", real=False)

    def _count_unclaimed(self) -> int:
        """Log the early evaluations that the method will not ask for again. Returns the count of new lines."""
        early, self._unclaimed = self._unclaimed, {}
        if not early:
            return 0
        self._write_resumed()
        for seq, saved in enumerate(early.values(), self._scan.evaluations + 1):
            fields = attrs.asdict(saved, recurse=False, filter=lambda _, value: value is not None)
            del fields["event"], fields["line"]
            self._writer.write("evaluation", fields | {"seq": seq})
        return 1 + len(early)

    def _write_resumed(self) -> None:
        scan = self._scan
        torn = None if self._marked else scan.torn and scan.torn.text
        if not self._marked:
            self._marked = True
            self._writer.follow(scan.line, scan.digest, torn)
        fields = {
            "by": "run",
            "iteration": scan.iterations,
            "max_evals": self._plan.max_evals,
            "versions": versions(),
            **({RESTARTED: self._restart} if self._restart else {}),
        }
        self._writer.write(RESUMED, fields | ({"torn": torn.decode(errors="replace")} if torn else {}))

    def _compare(self, plan: Plan, *, registered: bool) -> None:
        started = self._scan.started
        assert started is not None
        scan = self._scan
        now = plain({**USUAL, **plan.config(), "seed": plan.seed, "x0": plan.x0})
        del now["max_evals"]
        if not registered:
            del now["objective"]  # A function that crashed has been mended since, and perhaps renamed.
        logged = {**USUAL, **scan.legs[-1].started.config, "seed": started.seed, "x0": started.x0}
        spent = max([scan.evaluations, *scan.arrived])
        free: tuple[str, ...]
        if not spent and now["batch"] != logged["batch"]:
            self._changed, free = "The batch has changed.", ("batch", "step", "stop", *_STAGING)
        else:
            free = _STAGING if not is_ours(started.versions) and (now["then"] or logged.get("then")) else ()
        if changes(logged, {key: now.pop(key) for key in free if key in now}):
            self._changed = self._changed or "The method now has other components."
        other_data = now.pop("warm_start") != plain(logged["warm_start"])
        found = changes(logged, now)
        if other_data:
            found.append("warm_start differs from the data in the log, which are used if you leave it out")
        if plan.max_evals < spent:
            found.append(f"max_evals is {plan.max_evals}, but {spent} are spent already")
        if found:
            raise ResumeError(f"Cannot resume {self._name} with a changed configuration: {'; '.join(found)}.")


def _is_final(ended: RunFinished, plan: Plan) -> bool:
    return ended.status not in _CUT_SHORT and (
        ended.status != Status.MAX_EVALS or plan.max_evals == ended.nevals
    )


def _logged_result(ended: RunFinished, plan: Plan, past: Past) -> Result[Array]:
    result: Result[Array] = Result(
        **{name: getattr(ended, name) for name in SUMMARY if name != "success"},
        status=ended.status,
        method=plan.components.method,
        seed=plan.seed,
        history=tuple(past.history),
        params=plan.params(ended.x),
    )
    return attrs.evolve(in_users_sign(result), fun=ended.fun) if plan.maximize else result


class ResumeError(LogError, ConfigError):
    """The log and the configuration do not belong together. Either may be the wrong one."""
