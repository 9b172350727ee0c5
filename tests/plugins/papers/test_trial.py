"""The verdicts and counts in docs/papers.md are those that the papers' studies give."""

import re
import runpy
from pathlib import Path

import pytest

from thalweg._registry.catalog import catalog

GENERATOR = runpy.run_path(Path(__file__).parents[3] / "docs/generate_papers.py")
PRINTED = dict(GENERATOR["TABLES"].findall(GENERATOR["PAGE"].read_text(encoding="utf-8")))
DRIFT = 0.05
"""The fraction of a row's runs that may end otherwise on a processor which rounds differently."""


def split(line):
    """A row's words, and the counts in its last cell."""
    words, _, last = line.removesuffix(" |").rpartition(" | ")
    return (words, re.sub(r"\d+", "#", last)), [int(each) for each in re.findall(r"\d+", last)]


@pytest.mark.long
@pytest.mark.parametrize("paper", catalog().named("paper"))
def test_the_page_agrees_with_the_trial(paper, tmp_path):
    claims = GENERATOR["reproduced"](paper, tmp_path)
    assert all(claim["section"] for claim in claims if claim["basis"] != "question")
    fresh = GENERATOR["render"](claims).splitlines()
    for (words, counts), (due, measured) in zip(
        map(split, PRINTED[paper].splitlines()), map(split, fresh), strict=True
    ):
        assert words == due, "Run `python docs/generate_papers.py`."
        assert counts == pytest.approx(measured, abs=DRIFT * max(measured, default=0)), words
