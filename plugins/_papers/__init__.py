"""The five papers on trial. Each one's study files are in the folder that has its name."""

from pathlib import Path
from typing import ClassVar

import attrs

import thalweg as tw


class _Shipped(tw.Paper):
    files: ClassVar[tuple[str, ...]]

    @property
    def studies(self) -> list[Path]:
        return [Path(__file__).parent / self.name / f"{file}.toml" for file in self.files]


@attrs.define
class ManhTri(_Shipped):
    """Nguyen Van Manh and Bui Minh Tri, on the cleft-overstep method by perpendicular direction (1989)."""

    name = "manh-tri"
    files = ("tables", "general")


@attrs.define
class L1(_Shipped):
    """The adaptive algorithm for minimizing the sum of absolute values of linear functions (1993)."""

    name = "l1"
    files = ("tables", "gap")


@attrs.define
class Kim(_Shipped):
    """Do Il Kim, on quadratically convergent algorithms with one-dimensional search schemes."""

    name = "kim"
    files = ("table-1", "table-2", "table-3", "table-4", "general")


@attrs.define
class Horla(_Shipped):
    """Dariusz Horla, on the performance of iterative minimization methods in one variable (2013)."""

    name = "horla"
    files = ("examples", "figure-13", "tables-1-3", "tables-4-5")


@attrs.define
class Vrahatis(_Shipped):
    """Vrahatis, Androulakis and Manoussakis, on OPTBIS, for imprecise function and gradient values (1996)."""

    name = "vrahatis"
    files = ("tables", "olympus", "quadratics", "signs", "general")


PLUGINS: list[type] = [ManhTri, L1, Kim, Horla, Vrahatis]
