import subprocess
import sys
from xml.etree import ElementTree

import attrs
import numpy as np

import thalweg as tw
from thalweg.oracles import Comparisons

MARKUP = "<b>a & b"


def text_of(shown):
    return " ".join(ElementTree.fromstring(shown._repr_html_()).itertext())


def test_a_summary_is_short_and_explains_itself():
    large = repr(tw.minimize(lambda x: (x @ x, 2 * x), np.ones(5000), jac=True))
    assert "5,000 variables" in large
    assert len(large) < 600
    assert "gave no number" in repr(tw.minimize(lambda x: np.nan, [1.0]))
    assert "gives no values" in repr(tw.minimize(Comparisons(lambda x, y: x @ x - y @ y), [1.0], seed=0))
    assert "above the minimum" in repr(tw.minimize_l1([1, 1, 1], [1, 2, 9]))


def test_notebook_views_keep_text_as_text(tmp_path):
    result = tw.minimize("rosenbrock", log=(log := tw.MemoryLog()))
    assert MARKUP in text_of(attrs.evolve(result, message=MARKUP))
    assert MARKUP in text_of(attrs.evolve(tw.audit_log(log), log=MARKUP))
    plan = {"name": MARKUP, "problems": ["rosenbrock"], "methods": ["bfgs"]}
    study = tw.run_study(plan, tmp_path, workers=1, report=False, progress=False)
    assert MARKUP in text_of(study)
    assert (type(study), type(study.runs[0])) == (tw.StudyResult, tw.StudyRow)
    assert type(result.history[0]) is tw.Iterate


def test_every_name_is_there_and_the_heavy_ones_load_late():
    script = (
        "import sys, thalweg as tw\n"
        "assert not [m for m in sys.modules if m.startswith(('thalweg._study', 'thalweg._adapters', 'scipy'))]\n"
        "assert all(hasattr(tw, name) and name in dir(tw) for name in tw.__all__) and not hasattr(tw, 'nope')"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
