"""Reads the stored samples of each format without Thalweg."""

import csv
import json


def records(path):
    return [json.loads(line) for line in path.read_text(encoding="utf-8").splitlines()]


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def holds(read, stored):
    """Whether all that was stored is in what was read. A later release may add to it."""
    if isinstance(stored, dict):
        return all(key in read and holds(read[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return len(read) == len(stored) and all(map(holds, read, stored))
    if stored in ("NaN", "Infinity", "-Infinity"):
        return str(float(read)) == str(float(stored))
    return read == stored
