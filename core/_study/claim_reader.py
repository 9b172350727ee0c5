"""Reads the `[[claims]]` of a study file."""

import re
from collections.abc import Sequence
from typing import Any

import attrs

from thalweg._contracts.errors import suggest
from thalweg._study.fields import (
    INDEX,
    NUMBER,
    POSITIVE,
    SHARE,
    SIZE,
    TABLE,
    TEXT,
    Fields,
    Form,
    list_of,
    one_of,
)
from thalweg._study.model import Claim, Entry, Selection, Study
from thalweg._study.rows import MEASURES

_DEFAULTS = {
    "reaches": ("error", 1.0),
    "fewer": ("evals_to_accuracy", 0.5),
    "within": ("nit", 1.0),
    "unchanged": ("x", 1.0),
    "matches": ("nit", 1.0),
}
"""The measure and the share of each kind of claim."""
_MEASURE = one_of(*MEASURES) | Form('"info.NAME"', lambda value: re.fullmatch(r"info\.\w+", str(value)))
_CONFIDENCE = Form("a number between 0 and 1", lambda value: SHARE.fits(value) and value < 1)


def read_claim(fields: Fields, study: Study) -> Claim | None:
    kind = fields.take("kind", one_of(*_DEFAULTS), required=True)
    if kind is None:
        return None
    measure, share = _DEFAULTS[kind]
    axes = (study.problems, study.methods, study.injections)
    problems, methods, injections = (frozenset(each.label for each in axis) for axis in axes)
    runs = _select(fields, study, Selection(problems=problems, methods=methods, injections=injections))
    claim = Claim(
        says=fields.take("says", TEXT, ""),
        kind=kind,
        runs=runs,
        accuracy=fields.take("accuracy", POSITIVE, study.accuracy[-1]),
        share=fields.take("share", SHARE, share),
        confidence=fields.take("confidence", _CONFIDENCE, 0.95),
        measure=measure if kind == "reaches" else fields.take("measure", _MEASURE, measure),
    )
    if kind == "fewer":
        than = _labels(fields, "than", study.methods, required=True)
        claim = attrs.evolve(
            claim, than=tuple(than), runs=attrs.evolve(runs, methods=runs.methods - set(than))
        )
    elif kind == "within":
        claim = attrs.evolve(claim, limit=fields.take("limit", NUMBER | one_of("n"), 0, required=True))
    elif kind == "unchanged":
        baseline = _labels(fields, "baseline", study.injections, ["exact"])
        if len(baseline) > 1:
            fields.complain("'baseline' must be one injection.")
        runs = attrs.evolve(runs, injections=runs.injections - set(baseline))
        claim = attrs.evolve(claim, baseline="".join(baseline), runs=runs, tol=fields.take("tol", SIZE, 0))
    elif kind == "matches":
        claim = attrs.evolve(claim, figures=_figures(fields, study, runs), tol=fields.take("tol", SIZE, 0.1))
    if study.methods and study.injections and not (claim.runs.methods and claim.runs.injections):
        fields.complain("It compares a method, or an injection, only with itself.")
    fields.close()
    return claim if claim.says else attrs.evolve(claim, says=_sentence(claim, study))


def _plain(text: str) -> str:
    return re.sub(r"\s", "", text).replace('"', "'")


def _labels(
    fields: Fields, key: str, entries: Sequence[Entry], default: Sequence[str] = (), *, required: bool = False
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


def _figures(fields: Fields, study: Study, runs: Selection) -> tuple[tuple[Selection, float], ...]:
    """A published number is the mean of its runs. A list has one for each start."""
    tables = fields.several("figures", TABLE)
    rows = [
        Fields(table, f"{fields.place}.figures[{i}]", fields.complaints) for i, table in enumerate(tables)
    ]
    figures: list[tuple[Selection, float]] = []
    for row in rows or [fields]:
        chosen = runs if row is fields else _select(row, study, runs)
        published: Any = row.take("published", NUMBER | list_of(NUMBER), [], required=True)
        if isinstance(published, list | tuple):
            figures += [
                (attrs.evolve(chosen, starts=frozenset({i})), each) for i, each in enumerate(published)
            ]
        else:
            figures.append((chosen, published))
        if row is not fields:
            row.close()
    most = {each.label: len(each.starts) for each in study.problems}
    for chosen, _ in figures:
        if chosen.starts and 0 < (count := max((most[each] for each in chosen.problems), default=0)) <= max(
            chosen.starts
        ):
            fields.complain(f"It names start {max(chosen.starts)}, but there are only {count}, from 0.")
    return tuple(figures)


def _sentence(claim: Claim, study: Study) -> str:
    runs = claim.runs
    who = " and ".join(each.label for each in study.methods if each.label in runs.methods)
    injections = [each.label for each in study.injections if each.label in runs.injections]
    under = ", ".join(injections) if len(injections) < 4 else f"{len(injections)} injections"
    often = "every run" if claim.share == 1 else f"{claim.share:.0%} of runs"
    return {
        "reaches": f"{who} reaches {claim.accuracy:g} in {often} under {under}.",
        "fewer": f"{who} needs fewer {claim.measure} than {' and '.join(claim.than)} under {under}.",
        "within": f"{who} reaches {claim.accuracy:g} with {claim.measure} at most {claim.limit} in {often}.",
        "unchanged": f"The {claim.measure} of {who} is unchanged by {under} in {often}.",
        "matches": f"The {claim.measure} of {who} is as published, within {claim.tol:.0%}.",
    }[claim.kind]
