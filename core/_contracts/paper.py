"""A paper on trial."""

from collections.abc import Sequence
from pathlib import Path

from thalweg._contracts.plugin import Plugin


class Paper(Plugin):
    """Study files that test a paper's figures and claims, for `thalweg reproduce`. The docstring cites it."""

    @property
    def studies(self) -> Sequence[Path]:
        raise NotImplementedError
