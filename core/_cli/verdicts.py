"""A study's outcome in the terminal."""

from thalweg._study.result import StudyResult


def print_study(result: StudyResult) -> None:
    print(result)
