import sys

import pytest

import thalweg as tw
from thalweg._api import sources


def test_drive_letters_and_specs():
    assert sources.split(r"C:\my work\f.py:loss") == (r"C:\my work\f.py", "loss")
    assert sources.split(r"C:\f.py") == (r"C:\f.py", "")
    assert sources.is_source("package.module:Model.loss")
    assert not sources.is_source("mine(table={'a':b})")


def test_siblings_dataclasses_and_one_import(folder):
    (folder / "sub").mkdir()
    (folder / "sub/neighbour.py").write_text("K = 3")
    (folder / "sub/my-model.py").write_text(
        "from __future__ import annotations\nimport dataclasses, neighbour\n"
        "@dataclasses.dataclass\nclass A:\n    k: int\nf = lambda x: A(neighbour.K).k * x"
    )
    f = sources.load("sub/my-model.py:f")
    assert f(2) == 6
    assert sources.load("my-model.py:f", folder / "sub") is f


def test_a_file_displaces_no_module(folder):
    import json

    (folder / "json.py").write_text("f = lambda x: 7")
    assert sources.load("json.py:f")(0) == 7
    assert sys.modules["json"] is json


def test_modules_and_oracle_classes(folder):
    (folder / "mine.py").write_text("import thalweg as tw\nclass O(tw.Oracle):\n    value = lambda s, x: 4")
    assert sources.load("mine:O").value(0) == 4
    with pytest.raises(tw.ConfigError, match="no module named"):
        sources.load("not_there.at_all:f")
