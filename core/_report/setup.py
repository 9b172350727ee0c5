"""What a reader needs to repeat a study: its budget, seeds, scoring and versions."""

import contextlib
import inspect
import re
import sys
from importlib import metadata
from pathlib import Path

from thalweg._loop.versions import versions
from thalweg._registry.catalog import LOCAL, NAME, catalog
from thalweg._study.model import MethodEntry, Study

_ALWAYS = {"thalweg": "Thalweg", "python": "Python", "numpy": "NumPy", "scipy": "SciPy"}
_IMPORTED = re.compile(
    r"""(?:^\s*(?:from|import) +|\b(?:load|require|import_module)\(\s*["'])(\w+)""", re.MULTILINE
)
"""An import, or the late one by name of a baseline or an outside problem."""


def facts(study: Study) -> list[tuple[str, str]]:
    budgets = {problem.max_evals for problem in study.problems}
    budget = "Each problem has its own, in the table of problems."
    if len(budgets) == 1:
        budget = f"{only} evaluations a run." if (only := budgets.pop()) else "Each method's own."
    if study.timeout:
        budget += f" A run is stopped after {study.timeout:g} seconds."
    seeds = ", ".join(map(str, study.seeds))
    if len(study.seeds) > 2 and study.seeds == tuple(
        range(study.seeds[0], study.seeds[0] + len(study.seeds))
    ):
        seeds = f"{study.seeds[0]} to {study.seeds[-1]}"
    starts = "As each problem gives them."
    if study.perturb:
        starts = (
            f"Each seed moves each coordinate of a start uniformly, by up to {study.perturb:g} times its size "
            f"(by up to {study.perturb:g} if it is 0)."
        )
    accuracies = ", ".join(f"{each:g}" for each in study.accuracy)
    solved = f"A run earns the fraction that it meets of the accuracies {accuracies}."
    if len(study.accuracy) == 1:
        solved = f"A run is solved if its error is at most {accuracies}."
    used = {title: versions()[name] for name, title in _ALWAYS.items()} | packages(study)
    return [
        ("Budget", budget),
        (
            "Seeds",
            f"{seeds}. For a problem, start and seed, all methods and injections get the same run seed.",
        ),
        ("Starts", starts),
        (
            "Error",
            "(f(x) − f*) / (f(x₀) − f*), with the true f, free of injected imprecision, at the point x that the "
            "run returned. Where f* is a stand-in, the error is the distance from the best run, not from a minimum.",
        ),
        ("Solved", f"{solved} One that raised, crashed, timed out or has no score is not solved."),
        ("Cost", "The evaluations after which a run's iterates stay within the accuracy."),
        ("Versions", ", ".join(f"{name} {version}" for name, version in used.items()) + "."),
    ]


def labels(study: Study) -> list[tuple[str, str]]:
    """The methods and injections whose labels do not spell them out."""
    pairs = [(each.label, _spelled(each)) for each in study.methods]
    pairs += [(each.label, " + ".join(each.inject) or "exact") for each in study.injections]
    return [(label, meaning) for label, meaning in pairs if label != meaning]


def _spelled(entry: MethodEntry) -> str:
    parts = {"direction": entry.direction, "step": entry.step, "stop": entry.stop}
    named = [f"{kind} {spec}" for kind, spec in parts.items() if spec]
    return ", ".join(filter(None, [entry.method, *named])) or "auto"


def packages(study: Study) -> dict[str, str]:
    """The version of each other package that supplies one of the study's methods or problems, or that it imports."""
    specs = {"method": map(_spelled, study.methods), "problem": (each.objective for each in study.problems)}
    names, modules = set[str](), set[str]()
    for kind, texts in specs.items():
        known = catalog().named(kind)
        for word in known.keys() & {word for text in texts for word in NAME.findall(text)}:
            names.add(known[word].package)
            with contextlib.suppress(OSError, TypeError):  # A notebook's class has no file.
                source = Path(inspect.getfile(known[word].cls)).read_text("utf-8", "replace")
                modules.update(_IMPORTED.findall(source))
    if modules := modules - sys.stdlib_module_names - {*_ALWAYS, "attrs"}:
        suppliers = metadata.packages_distributions()  # Slow, and so asked only when needed.
        names.update(name for module in modules for name in suppliers.get(module, ()))
    found = {}
    for name in sorted(names - {*_ALWAYS, LOCAL}):
        with contextlib.suppress(metadata.PackageNotFoundError):
            found[name] = metadata.version(name)
    return found
