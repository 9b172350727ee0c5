"""A study's runs as records, and as CSV."""

import csv
import io
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from thalweg._contracts.types import Json
from thalweg._log.codec import encode
from thalweg._study.rows import COUNTS, StudyRow

_COLUMNS = (
    *("problem", "start", "method", "inject", "seed", "n", "status", "success", "solved", "false_success"),
    *("true_value", "error", "fun", "evals_to_accuracy", *COUNTS, "x", "info", "run_seed", "log", "message"),
)


def record_of(row: StudyRow) -> Json:
    return {name: getattr(row, name) for name in _COLUMNS}


def as_csv(rows: Sequence[StudyRow]) -> bytes:
    text = io.TextIOWrapper(data := io.BytesIO(), "utf-8", "backslashreplace", newline="", write_through=True)
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for row in rows:
        blank = () if row.applicable else ("success", "solved", "false_success")
        writer.writerow("" if name in blank else _cell(value) for name, value in record_of(row).items())
    return data.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        # A spreadsheet would take it for a formula.
        return (
            f"'{value}" if value.lstrip()[:1] in ("=", "+", "-", "@") or value[:1] in ("\t", "\r") else value
        )
    if isinstance(value, np.ndarray | dict):
        return encode(value).decode()
    return "" if isinstance(value, float) and not math.isfinite(value) else value
