"""Minimize functions that cannot be measured exactly."""

import importlib as _importlib
import typing as _typing

from thalweg._api.l1 import minimize_l1
from thalweg._api.l1_problem import L1Problem
from thalweg._api.minimize import minimize
from thalweg._api.scalar import minimize_scalar
from thalweg._audit.audit import audit_log
from thalweg._audit.report import AuditReport
from thalweg._contracts.check import Audit, Auditable, Check, Finding, Severity
from thalweg._contracts.components import Direction, Method, Recipe, Setting, Solver, Step
from thalweg._contracts.errors import (
    ConfigError,
    EvaluationFailed,
    LogError,
    NotApplicableError,
    OracleError,
    PluginError,
    PluginWarning,
    StepFailed,
    ThalwegError,
)
from thalweg._contracts.events import Evaluation, Event, Iteration, Note, Observer, RunFinished, RunStarted
from thalweg._contracts.hooks import hookimpl
from thalweg._contracts.injection import Answer, Injection, Query
from thalweg._contracts.oracle import Oracle, Problem, ProblemSet
from thalweg._contracts.paper import Paper
from thalweg._contracts.status import Status, Verdict
from thalweg._contracts.stop import Stop
from thalweg._contracts.types import Array
from thalweg._log.reader import Log, read_log
from thalweg._log.sinks import MemoryLog
from thalweg._loop.line import Line
from thalweg._loop.past import Iterate
from thalweg._loop.result import Dual, Result
from thalweg._loop.run import Run
from thalweg._program.program import Program
from thalweg._registry.build import build
from thalweg._registry.catalog import register
from thalweg._report.run import run_study

if _typing.TYPE_CHECKING:
    from thalweg._adapters.ask_tell import AskTell
    from thalweg._adapters.record import record
    from thalweg._adapters.scipy_method import scipy_method
    from thalweg._study.claims.ruling import Ruling
    from thalweg._study.result import StudyResult
    from thalweg._study.rows import StudyRow
else:
    # Loaded on first use, so that importing stays quick. A type checker must not see `__getattr__`, or it
    # would accept any misspelt name.
    _LAZY = {
        "AskTell": "_adapters.ask_tell",
        "Ruling": "_study.claims.ruling",
        "StudyResult": "_study.result",
        "StudyRow": "_study.rows",
        "record": "_adapters.record",
        "scipy_method": "_adapters.scipy_method",
    }

    def __getattr__(name):
        if name not in _LAZY:
            raise AttributeError(f"module 'thalweg' has no attribute {name!r}")
        return getattr(_importlib.import_module(f"thalweg.{_LAZY[name]}"), name)

    def __dir__():
        return sorted({*globals(), *_LAZY})


__all__ = [
    "Answer",
    "Array",
    "AskTell",
    "Audit",
    "AuditReport",
    "Auditable",
    "Check",
    "ConfigError",
    "Direction",
    "Dual",
    "Evaluation",
    "EvaluationFailed",
    "Event",
    "Finding",
    "Injection",
    "Iterate",
    "Iteration",
    "L1Problem",
    "Line",
    "Log",
    "LogError",
    "MemoryLog",
    "Method",
    "NotApplicableError",
    "Note",
    "Observer",
    "Oracle",
    "OracleError",
    "Paper",
    "PluginError",
    "PluginWarning",
    "Problem",
    "ProblemSet",
    "Program",
    "Query",
    "Recipe",
    "Result",
    "Ruling",
    "Run",
    "RunFinished",
    "RunStarted",
    "Setting",
    "Severity",
    "Solver",
    "Status",
    "Step",
    "StepFailed",
    "Stop",
    "StudyResult",
    "StudyRow",
    "ThalwegError",
    "Verdict",
    "audit_log",
    "build",
    "hookimpl",
    "minimize",
    "minimize_l1",
    "minimize_scalar",
    "read_log",
    "record",
    "register",
    "run_study",
    "scipy_method",
]
