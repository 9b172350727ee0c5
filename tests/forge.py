"""Rewrites a log with a valid chain, as a forger would."""

import hashlib
import json

import thalweg as tw


def records(log):
    return [json.loads(line) for line in log._lines]


def forged(rows):
    """The chain is computed from the manual's description, without Thalweg's own code."""
    log, digest = tw.MemoryLog(), b""
    for number, row in enumerate(rows, 1):
        fields = {key: value for key, value in {**row, "line": number}.items() if key != "hash"}
        head = json.dumps(fields, separators=(",", ":"))[:-1].encode()
        digest = hashlib.sha256(digest + head).hexdigest()[:32].encode()
        log._lines.append(head + b',"hash":"' + digest + b'"}')
    return log
