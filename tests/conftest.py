import gc
import os
import random
import types

# Small matrices gain nothing from threads, and parallel test workers would fight over the cores.
os.environ.setdefault("OMP_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from thalweg._registry.catalog import catalog

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Long tests start first. An idle worker steals from the end of a queue, where the short ones then are."""
    items.sort(key=lambda item: item.get_closest_marker("long") is None)


def pytest_collection_finish():
    """The modules and the thousands of test items last to the end, so the collector need not search them."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _forget_registrations():
    """Plugins that a test registers end with it."""
    entries = catalog().entries
    before = {kind: dict(named) for kind, named in entries.items()}
    yield
    entries.update(before)


@pytest.fixture(autouse=True)
def _draw_the_same_seeds(monkeypatch):
    """A run without a seed still draws a new one, but from a sequence that is the same in every test."""
    entropy = types.SimpleNamespace(urandom=random.Random(0).randbytes)
    monkeypatch.setattr("thalweg._api.inputs.os", entropy)


@pytest.fixture
def undrawn(monkeypatch):
    """Figures are built but not rendered, which saves seconds where a test reads only a report's text."""
    monkeypatch.setattr("thalweg._pages.figures.export", lambda *_, **__: b"")
