import textwrap

import pytest

import thalweg as tw


@pytest.fixture
def write(tmp_path):
    """Writes a file in the study's folder."""

    def write(name, text):
        path = tmp_path / "home" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(textwrap.dedent(text), encoding="utf-8")
        return path

    return write


@pytest.fixture
def study(tmp_path, write):
    """Runs the study with this text."""

    def study(text, out="out", **options):
        return tw.run_study(
            write("s.toml", text), tmp_path / out, **{"workers": 1, "report": False} | options
        )

    return study
