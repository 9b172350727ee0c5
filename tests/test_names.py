"""A class's name says which class is meant, in a search, a traceback or the manual."""

import ast
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_no_two_classes_share_a_name():
    places = defaultdict(list)
    for folder in ("core", "plugins", "oracles"):
        for file in (ROOT / folder).rglob("*.py"):
            for node in ast.walk(ast.parse(file.read_bytes())):
                if isinstance(node, ast.ClassDef):
                    places[node.name].append(f"{file.relative_to(ROOT)}:{node.lineno}")
    assert {"Run", "Seeded"} <= set(places)
    assert {name: found for name, found in places.items() if len(found) > 1} == {}
