"""A program written against a release keeps working, so nothing public may go or move."""

import pytest
import surface

import thalweg as tw


@pytest.fixture(scope="module")
def current():
    return surface.current()


def test_nothing_public_is_lost(current):
    assert surface.beyond(surface.pinned(), current) == [], (
        "Restore these. Never remove them from surface.txt."
    )


def test_nothing_becomes_public_by_accident(current):
    new = surface.beyond(current, surface.pinned())
    assert new == [], "Make these private, or promise them for good with `python tests/surface.py`."


def test_a_break_is_noticed(monkeypatch):
    monkeypatch.setattr(tw, "read_log", lambda source: tw.Log(source))
    monkeypatch.setattr(tw.Line, "compare", lambda self, t, s, *, fresh=False: 0)
    monkeypatch.delattr(tw.Result, "dual")
    assert surface.beyond(surface.pinned(), surface.current()) == [
        "thalweg.Line.compare(): 0:s",
        "thalweg.Line.compare(): 1:t",
        "thalweg.Result: dual",
        "thalweg.read_log(): 0:path",
    ]
