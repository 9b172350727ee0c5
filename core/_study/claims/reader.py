"""Reads the `[[claims]]` of a study file."""

import re
from collections.abc import Sequence
from typing import Any

import attrs

from thalweg._contracts.errors import suggest
from thalweg._study.claims.measures import less_of
from thalweg._study.fields import (
    FLAG,
    FRACTION,
    INDEX,
    LIMIT,
    NUMBER,
    POSITIVE,
    SIZE,
    TABLE,
    TEXT,
    Fields,
    Form,
    list_of,
    one_of,
)
from thalweg._study.model import AxisEntry, Claim, FigureRecipe, Selection, Study
from thalweg._study.rows import MEASURES

_DEFAULTS = {
    "reaches": ("error", 1.0),
    "fewer": ("evals_to_accuracy", 0.5),
    "within": ("nit", 1.0),
    "unchanged": ("x", 1.0),
    "matches": ("nit", 1.0),
}
"""The measure and the fraction of each kind of claim."""
_INFO = Form('"info.NAME"', lambda value: re.fullmatch(r"info\.\w+", str(value)))
_MEASURE = one_of(*MEASURES, "excess", "work") | _INFO
_CONFIDENCE = Form("a number between 0 and 1", lambda value: FRACTION.fits(value) and value < 1)


def read_claim(fields: Fields, study: Study) -> Claim | None:
    kind = fields.take("kind", one_of(*_DEFAULTS), required=True)
    if kind is None:
        return None
    measure, fraction = _DEFAULTS[kind]
    axes = (study.problems, study.methods, study.injections)
    problems, methods, injections = (frozenset(each.label for each in axis) for axis in axes)
    runs = _select(fields, study, Selection(problems=problems, methods=methods, injections=injections))
    question, missing = fields.take("question", FLAG, False), fields.take("missing", TEXT, "")
    if question and missing:
        fields.complain("'missing' is for what a source states, so it cannot go with 'question'.")
    claim = Claim(
        says=fields.take("says", TEXT, ""),
        basis="question" if question else "incomplete" if missing else "claim",
        section=fields.take("section", TEXT, ""),
        missing=missing,
        kind=kind,
        runs=runs,
        accuracy=fields.take("accuracy", POSITIVE, study.accuracy[-1]),
        share=fields.take("share", FRACTION, fraction),
        confidence=fields.take("confidence", _CONFIDENCE, 0.95),
        measure=measure if kind == "reaches" else fields.take("measure", _MEASURE, measure),
    )
    if kind == "fewer":
        than = _labels(fields, "than", study.methods, required=True)
        claim = attrs.evolve(
            claim, than=tuple(than), runs=attrs.evolve(runs, methods=runs.methods - set(than))
        )
    elif kind == "within":
        limit = fields.take("limit", NUMBER | one_of("n") | _INFO, 0, required=True)
        claim = attrs.evolve(claim, limit=limit, tol=fields.take("tol", SIZE, 0))
    elif kind == "unchanged":
        baseline = _labels(fields, "baseline", study.injections, ["exact"])
        if len(baseline) > 1:
            fields.complain("'baseline' must be one injection.")
        runs = attrs.evolve(runs, injections=runs.injections - set(baseline))
        claim = attrs.evolve(claim, baseline="".join(baseline), runs=runs, tol=fields.take("tol", SIZE, 0))
    elif kind == "matches":
        claim = attrs.evolve(claim, figures=_figures(fields, study, claim), tol=fields.take("tol", SIZE, 0.1))
    if study.methods and study.injections and not (claim.runs.methods and claim.runs.injections):
        fields.complain("It compares a method, or an injection, only with itself.")
    fields.close()
    return claim if claim.says else attrs.evolve(claim, says=_sentence(claim, study))


def _plain(text: str) -> str:
    return re.sub(r"\s", "", text).replace('"', "'")


def _labels(
    fields: Fields,
    key: str,
    entries: Sequence[AxisEntry],
    default: Sequence[str] = (),
    *,
    required: bool = False,
) -> list[str]:
    """The entries that a key names, by their label or by their family."""
    labels = []
    for name in fields.several(key, TEXT, default, required=required):
        found = [each.label for each in entries if _plain(each.label) == _plain(name)]
        found = found or [each.label for each in entries if _plain(each.family) == _plain(name)]
        if not found:
            known = {text for each in entries for text in (each.label, each.family)}
            fields.complain(f"{key!r} names {name!r}, which is not in the study. {suggest(name, known)}")
        labels += found
    return labels


def _select(fields: Fields, study: Study, outer: Selection) -> Selection:
    starts = frozenset(map(int, fields.several("start", INDEX)))
    return Selection(
        problems=frozenset(_labels(fields, "problem", study.problems)) or outer.problems,
        methods=frozenset(_labels(fields, "method", study.methods)) or outer.methods,
        injections=frozenset(_labels(fields, "inject", study.injections)) or outer.injections,
        starts=starts or outer.starts,
    )


def _fit(fields: Fields, study: Study, runs: Selection) -> dict[str, float] | None:
    """A least-squares line's slope and intercept are both weighted sums of its points."""
    if not (fit := fields.take("fit", one_of("slope", "intercept"))):
        return None
    chosen = [each for each in study.problems if each.label in runs.problems]
    levels = {each.label: each.level for each in chosen if each.level is not None}
    if len(levels) < len(chosen) or len(set(levels.values())) < 2:
        fields.complain("'fit' needs problems that sweep one number, over two values or more.")
        return None
    middle = sum(levels.values()) / len(levels)
    spread = sum((level - middle) ** 2 for level in levels.values())
    slope = {label: (level - middle) / spread for label, level in levels.items()}
    return slope if fit == "slope" else {key: 1 / len(slope) - middle * each for key, each in slope.items()}


def _published(
    fields: Fields, study: Study, claim: Claim, runs: Selection
) -> list[tuple[FigureRecipe, float]]:
    """A published number is the mean of its runs. A list has one for each start."""
    reading = FigureRecipe(
        **attrs.asdict(runs, recurse=False),
        measure=fields.take("measure", _MEASURE, claim.measure),
        accuracy=fields.take("accuracy", POSITIVE, claim.accuracy),
        label=fields.take("label", TEXT, ""),
        offset=fields.take("offset", NUMBER, 0),
        weights=_fit(fields, study, runs),
    )
    point = fields.take("point", list_of(NUMBER), [])
    published: Any = fields.take("published", LIMIT | list_of(LIMIT), [], required=not point)
    figures: list[tuple[FigureRecipe, float]] = (
        [(attrs.evolve(reading, starts=frozenset({i})), each) for i, each in enumerate(published)]
        if isinstance(published, list | tuple)
        else [(reading, published)]
    )
    return figures + [
        (attrs.evolve(reading, measure="x", coordinate=i, offset=0, label=f"x[{i}]"), each)
        for i, each in enumerate(point)
    ]


def _figures(fields: Fields, study: Study, claim: Claim) -> tuple[tuple[FigureRecipe, float], ...]:
    tables = fields.several("figures", TABLE)
    figures = [] if tables else _published(fields, study, claim, claim.runs)
    for i, table in enumerate(tables):
        row = Fields(table, f"{fields.place}.figures[{i}]", fields.complaints)
        figures += _published(row, study, claim, _select(row, study, claim.runs))
        row.close()
    most = {each.label: len(each.starts) for each in study.problems}
    for chosen, _ in figures:
        count = max((most[each] for each in chosen.problems), default=0)
        if chosen.starts and 0 < count <= max(chosen.starts):
            fields.complain(f"It names start {max(chosen.starts)}, but there are only {count}, from 0.")
    return tuple(figures)


def _sentence(claim: Claim, study: Study) -> str:
    runs = claim.runs
    who = " and ".join(each.label for each in study.methods if each.label in runs.methods)
    injections = [each.label for each in study.injections if each.label in runs.injections]
    named = ", ".join(injections) if len(injections) < 4 else f"{len(injections)} injections"
    under = "without imprecision" if injections == ["exact"] else f"under {named}"
    often = "every run" if claim.share == 1 else f"{claim.share:.0%} of runs"
    reaches = f"{who} reaches the accuracy {claim.accuracy:g}"
    return {
        "reaches": f"{reaches} in {often} {under}.",
        "fewer": f"{who} needs {less_of(claim.measure)} than {' and '.join(claim.than)} {under}.",
        "within": f"{reaches} with {claim.measure} at most {claim.limit} in {often}.",
        "unchanged": f"The {claim.measure} of {who} is unchanged by {named} in {often}.",
        "matches": f"The {claim.measure} of {who} is as published, within {claim.tol:.0%}.",
    }[claim.kind]
