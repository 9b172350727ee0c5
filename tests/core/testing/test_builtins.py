import pytest

from thalweg._registry.catalog import catalog
from thalweg.testing._suite import KINDS, examine

BUILT_IN = [
    (kind, name)
    for kind in KINDS
    for name, entry in catalog().entries[kind].items()
    if entry.package == "thalweg"
    and name not in ("pybads", "nomad")  # Too slow for so many runs: see tests/plugins/baselines.
]


@pytest.mark.parametrize(("kind", "name"), BUILT_IN)
def test_every_built_in_conforms(kind, name):
    rows = examine(name, kind, None).rows
    passed = {row.check for row in rows if row.outcome == "passed"}
    failed = {row.check: row.message for row in rows if row.outcome == "failed"}
    assert not failed
    assert passed >= {"runs", "deterministic", "isolated", "inputs", "replay"}
    assert "progress" in passed or kind in ("stop", "injection")
