"""The public surface as facts, each of which `surface.txt` pins. Run this file to add new ones to it.

A line is a name and its facts. A parameter or an option that may be given by position carries that position, so a
compatible change only ever adds a fact, and a breaking one always loses one.
"""

import enum
import inspect
import tomllib
from collections import defaultdict
from pathlib import Path
from unittest import mock

import attrs
import typer.main

import thalweg as tw
import thalweg.oracles
import thalweg.testing
from thalweg._cli.app import app
from thalweg._cli.errors import ExitCode
from thalweg._contracts.hooks import Hooks
from thalweg._registry.describe import describe_all
from thalweg._study.fields import Fields
from thalweg._study.reader import read_study

PINS = Path(__file__).with_name("surface.txt")

_MADE_BY_THALWEG = {
    *("Audit", "AuditReport", "Finding", "Line", "Log", "Result", "Ruling", "Run", "StudyResult", "StudyRow"),
    *("Event", "Evaluation", "Iteration", "Note", "RunFinished", "RunStarted", "Figure"),
}
"""Users only read these, so their constructors are free to change."""
_PROTOCOLS = {"__and__", "__or__", "__mul__", "__rmul__", "__iter__", "__call__", "__enter__", "__exit__"}
_STUDY = """
problems = ["sphere(n=$n)"]
methods = ["bfgs", "newton"]
inject = ["exact", "gaussian($sigma)"]
sweep = { n = [2, 3], sigma = { from = 1, to = 10 } }
claims = [
    { kind = "reaches" },
    { kind = "fewer", than = "newton" },
    { kind = "within", limit = 1 },
    { kind = "unchanged" },
    { kind = "matches", published = 1 },
    { kind = "matches", figures = [{ published = 1 }] },
]
"""


def _parameters(function):
    listed = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for place, each in enumerate(listed):
        where = {each.KEYWORD_ONLY: "", each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(
            each.kind, f"{place}:"
        )
        default = "" if each.default is each.empty else f"={each.default!r}".replace(" ", "")
        yield f"{where}{each.name}{default}"


def _class(path, cls, sample=None):
    if issubclass(cls, enum.Enum):
        yield path, [f"{each.name}={each.value}" for each in cls]
        return
    own = [base for base in cls.__mro__ if base.__module__.startswith("thalweg")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    names = {
        name for name in names | set(getattr(sample, "__dict__", ())) if name[0] != "_" or name in _PROTOCOLS
    }
    bases = [
        base for base in cls.__mro__[1:-1] if base.__name__ in tw.__all__ or base.__module__ == "builtins"
    ]
    yield path, [*names, *(f"is:{base.__name__}" for base in bases)]
    constructed = any({"__init__", "__new__"} & set(vars(base)) for base in own)
    if constructed and cls.__name__ not in _MADE_BY_THALWEG:
        yield f"{path}()", _parameters(cls)
    for name in names - _PROTOCOLS:
        if inspect.isfunction(member := getattr(cls, name, None)):
            yield f"{path}.{name}()", _parameters(member)


def _python():
    samples = {}

    class Keep(tw.Step):
        def choose(self, line):
            samples.update(Line=line, Run=line.run)
            return 0.0

    tw.minimize("sphere", method="bfgs", step=Keep(), stop="iterations(1)", log=(log := tw.MemoryLog()))
    samples.update(Log=tw.read_log(log), MemoryLog=log, L1Problem=tw.L1Problem([[1.0]], [1.0]))
    yield "log run_started.config", samples["Log"].started.config
    with tw.AskTell([0.0]) as samples["AskTell"]:
        pass
    for module in (tw, thalweg.oracles, thalweg.testing):
        # Not __all__ alone: a name that leaks is as good as promised.
        loose = {
            name for name in dir(module) if name[0] != "_" and not inspect.ismodule(getattr(module, name))
        }
        yield module.__name__, {*module.__all__, *loose}
        for name in module.__all__:
            if inspect.isclass(member := getattr(module, name)):
                yield from _class(f"{module.__name__}.{name}", member, samples.get(name))
            elif inspect.isfunction(member):
                yield f"{module.__name__}.{name}()", _parameters(member)
    combined = tw.Stop() | tw.Stop()
    yield "a | b", {name for name in dir(combined) if name[0] != "_"} - set(dir(tw.Stop))
    for name in ("figures", "comparisons"):
        yield from _class(f"thalweg.Ruling.{name}[]", attrs.fields_dict(tw.Ruling)[name].type.__args__[0])


def _plugins():
    yield "hooks", [name for name in vars(Hooks) if name.startswith("thalweg_")]
    for each in describe_all():
        if each.package == "thalweg":
            yield f"{each.kind} {each.name}", [f"{i}:{option.name}" for i, option in enumerate(each.options)]


def _command():
    root = typer.main.get_command(app)
    yield "exit status", [f"{code.name}={code.value}" for code in ExitCode]
    for name, command in {"": root, **root.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        flags = [
            flag
            for each in command.params
            if each not in arguments
            for flag in each.opts + each.secondary_opts
        ]
        yield (
            f"$ thalweg {name}".strip(),
            [*flags, *(f"{i}:{each.metavar}" for i, each in enumerate(arguments))],
        )


def _study():
    with mock.patch.object(Fields, "take", autospec=True, side_effect=Fields.take) as take:
        read_study(tomllib.loads(_STUDY))
    for call in take.call_args_list:
        fields, key = call.args[:2]
        table = (
            "figures" if "figures" in fields.place else fields.place.split("[")[0].replace(".sigma", ".NAME")
        )
        if table != "sweep":  # Its keys are the user's own names.
            yield f"study {table or 'file'}", [key]


def current():
    found = defaultdict(set)
    for source in (_python, _plugins, _command, _study):
        for name, facts in source():
            found[name].update(facts)
    return found


def pinned():
    lines = (line.partition(" :") for line in PINS.read_text(encoding="utf-8").splitlines())
    return {name: set(facts.split()) for name, _, facts in lines}


def beyond(first, second):
    """What the first surface has and the second lacks."""
    names = sorted(name for name in first if name not in second)
    return names + sorted(
        f"{name}: {fact}" for name in first.keys() & second for fact in first[name] - second[name]
    )


if __name__ == "__main__":
    merged = current()
    for name, facts in pinned().items():
        merged[name] |= facts
    PINS.write_text(
        "".join(" ".join([name, ":", *sorted(merged[name])]) + "\n" for name in sorted(merged)), "utf-8"
    )
