"""The paper, for `thalweg reproduce`."""

import attrs

from thalweg.plugins.papers.shipped import ShippedPaper


@attrs.define
class Horla(ShippedPaper):
    """Dariusz Horla, on the performance of iterative minimization methods in one variable (2013).

    Its Polish title is "Ocena szybkości działania iteracyjnych metod minimalizacji funkcji jednej zmiennej
    bez ograniczeń". Poznańskie Towarzystwo Przyjaciół Nauk, 2013, sait.cie.put.poznan.pl.
    """

    name = "horla"
    files = ("examples", "figure-13", "tables-1-3", "tables-4-5")


PLUGINS: list[type] = [Horla]
