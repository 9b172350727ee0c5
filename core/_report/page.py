"""A study's page and figures."""

from thalweg._study.result import StudyResult


def write_report(result: StudyResult) -> None:
    """Write `report.html` and `figures/` in the study's folder."""
