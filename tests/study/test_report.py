import math
import re
from urllib.parse import unquote

import attrs
import numpy as np
import pytest
from browser import render

import thalweg as tw
from thalweg._cli.verdicts import print_study
from thalweg._report import profiles, tally
from thalweg._report.drawing import Painter, places
from thalweg._report.gallery import Gallery, safe_name
from thalweg._report.index import write_index
from thalweg._report.page import write_report
from thalweg._study.claims.kinds import judge
from thalweg._study.model import Claim, InjectEntry, MethodEntry, Selection
from thalweg._study.rows import StudyRow, score

ODD = "_<img src=x onerror=alert(1)> \\frac{ [red] 谷"
LEVELS = [InjectEntry(label=f"r{d}", family="r", sweep={"d": d}, inject=()) for d in (8, 4, 2)]


def run(method="a", problem="p", trace=((0, 1), (10, 0)), **changes):
    """A scored run from a value of 1, on a problem whose minimum is 0."""
    fields = dict.fromkeys(("log", "x", "fun", "nit", "nfev", "njev", "nhev", "nsign", "cost", "info"))
    fields |= {
        "start": 0,
        "inject": "exact",
        "seed": 0,
        "run_seed": 0,
        "n": 1,
        "status": "converged",
        "message": "",
    }
    nevals, value = trace[-1] if trace else (None, math.nan)
    fields |= {
        "nevals": nevals,
        "true_value": value,
        "start_value": 1.0,
        "trace": np.array(trace, float).tobytes(),
    }
    row = StudyRow(method=method, problem=problem, **fields | changes)
    score([row], 0.0, [1e-3])
    return row


def solved_at(evaluations, *names, **changes):
    return run(*names, trace=((0, 1), (evaluations, 0)), **changes)


def test_profiles_match_a_case_worked_by_hand():
    rows = profiles.counted([
        solved_at(10, "a", "p"), solved_at(30, "b", "p"),
        solved_at(40, "a", "q", n=3), solved_at(20, "b", "q", n=3),
        run("a", "r", ((0, 1), (5, 0.5))), run("b", "r", (), status="crashed"),
        solved_at(8, "a", "s"), run("b", "s", (), status="not_applicable"),
        solved_at(0, "a", "l1"),
    ])  # fmt: skip
    data, ratios = profiles.data_costs(rows), profiles.performance_ratios(rows)
    assert data["a"].tolist() == [5, 10, math.inf, 4]
    assert data["b"].tolist() == [15, 5, math.inf]
    assert ratios["a"].tolist() == [1, 2, math.inf, 1]
    assert ratios["b"].tolist() == [3, 1, math.inf]
    assert profiles.profile(ratios["a"], np.array([1, 1.9, 2, 1e9])).tolist() == [0.5, 0.5, 0.75, 0.75]


def test_a_problem_whose_runs_all_raised_is_unsolved():
    rows = profiles.counted([solved_at(10, "a", "p"), run("a", "q", (), status="error")])
    assert profiles.data_costs(rows)["a"].tolist() == [5, math.inf]


def test_a_band_keeps_ended_and_failed_runs():
    rows = [run(trace=((2, 0.5), (4 * k, 0.1 * k))) for k in (1, 2, 3)] + [run(trace=(), status="error")] * 2
    found = profiles.band(rows, np.array([0.5, 1, 4, 100]))
    assert found.tolist() == [[1, 0.5, 0.2, 0.2], [1, 0.5, 0.5, 0.1 * 3], [math.inf] * 4]


def test_a_share_has_the_exact_interval():
    assert tally.share_of([run(problem=str(i)) for i in range(5)]) == pytest.approx((1, 0.025**0.2, 1))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([1, 0.49, 1], "breaks at 4"),
        ([1, 0.5, 0.5], "holds through 2"),
        ([1, 1, None], "holds through 4"),
        ([None, 0, 0], "under half from 4"),
        ([None] * 3, "n/a"),
    ],
)
def test_the_breaking_point_is_the_first_level_under_half(values, words):
    assert (
        tally.breaking_words(LEVELS, [None if v is None else tally.Share(v, 0, 1) for v in values]) == words
    )


def test_rounding_hides_nothing():
    assert [tally.percent(v) for v in (0, 0.001, 0.499, 0.5, 0.999, 1)] == [
        "0%",
        "<1%",
        "<50%",
        "50%",
        ">99%",
        "100%",
    ]


def test_unlike_runs_are_noticed():
    assert not tally.uneven([run("a"), run("b"), run("c", status="not_applicable")])
    assert tally.uneven([run("a"), run("b"), run("a", "q"), run("b", "q", status="not_applicable")])


@pytest.mark.parametrize(
    ("levels", "expected"),
    [
        ([1e-4, 1e-3, 1], [0, 0.25, 1]),
        ([8, 2, 0], [0, 0.75, 1]),
        ([0, 1e-6, 1], [0, 0.5, 1]),
        ([1, 3, 2], [0, 0.5, 1]),
    ],
)
def test_levels_run_from_mild_to_harsh(levels, expected):
    assert places(np.array(levels, float)) == pytest.approx(expected)


def test_a_method_keeps_its_style_and_its_cross_is_at_the_break():
    painter = Painter(["a", "b"])
    shares = [tally.Share(v, 0, 1) for v in (1, 0.25, 0)]
    _, line, cross = painter.levels(LEVELS, {"b": shares}).axes[0].lines
    other, same = painter.profiles({"a": np.ones(1), "b": np.ones(1)}, "").axes[0].lines
    assert line.get_color() == same.get_color() != other.get_color()
    assert line.get_linestyle() == same.get_linestyle() != other.get_linestyle()
    assert cross.get_xydata().tolist() == [pytest.approx([2 / 3, 0.25])]


def test_only_our_own_figures_are_removed(tmp_path):
    Gallery(tmp_path).add("old", Painter(["a"]).rates({"a": tally.Share(1, 0, 1)}, ""))
    assert (tmp_path / "old.pdf").read_bytes().startswith(b"%PDF")
    assert (tmp_path / "old.png").read_bytes().startswith(b"\x89PNG")
    (tmp_path / "mine.png").write_text("mine")
    Gallery(tmp_path)
    assert [each.name for each in tmp_path.iterdir()] == ["mine.png"]


def test_names_are_safe_and_distinct():
    names = {safe_name(each) for each in ("../A", "a", "A", "谷", "x" * 999)}
    assert len(names) == 5
    assert all(re.fullmatch("[a-z0-9][a-z0-9-]{5,50}", each) for each in names)


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    study = {
        "name": ODD,
        "problems": ["rosenbrock", "l1-random"],
        "methods": [{"method": "bfgs", "label": ODD}, "support", "golden"],
        "inject": ["exact", "gaussian(sigma=$s)"],
        "sweep": {"s": [1e-12, 1e4]},
        "max_evals": 300,
        "claims": [
            {"kind": "matches", "method": ODD, "inject": "exact", "problem": "rosenbrock", "published": 1234}
        ],
    }
    return tw.run_study(study, tmp_path_factory.mktemp("report") / "a #1", workers=1, progress=False)


def links_of(path):
    links = [unquote(each) for each in re.findall('href="(?!data:|#)([^"]+)"', path.read_text("utf-8"))]
    assert all((path.parent / each).is_file() for each in links)
    return links


def test_the_page_in_a_browser(result):
    page = render(result.out / "report.html")
    assert not page.errors
    headings = [
        "Verdicts",
        "Share solved",
        "Success against imprecision",
        "Profiles",
        "Convergence",
        "False success",
    ]
    assert re.findall("<h2>(.*?)</h2>", page.dom) == headings
    assert page.dom.count('<img src="data:image/svg') == 6
    assert "<th>_&lt;img src=x" in page.dom
    assert all(each in page.dom for each in ("<td>1234</td>", "breaks at 10000", "Unlike runs", "n/a"))


def test_links_lead_to_files(result):
    assert result.claims[0].counterexample.log in links_of(result.out / "report.html")
    write_index(result.out.parent, ODD, [(ODD, ODD, [result]), ("Empty", "", [])])
    index = result.out.parent / "report.html"
    assert {"a #1/report.html", f"a #1/{result.claims[0].counterexample.log}"} <= set(links_of(index))
    assert "<td>1234</td>" in index.read_text("utf-8")
    assert "<img" not in index.read_text("utf-8")


def test_the_summary(result, capsys):
    print_study(attrs.evolve(result, reused=7))
    text = capsys.readouterr().out
    assert all(each in text for each in (ODD, "refuted", "n/a", "breaks at 10000", "7 reused", "report.html"))


def with_rows(result, out, rows, injections):
    methods = tuple(MethodEntry(label=m, family=m) for m in dict.fromkeys(row.method for row in rows))
    study = attrs.evolve(result._study, methods=methods, injections=tuple(injections))
    return attrs.evolve(result, out=out, runs=tuple(rows), claims=(), study=study)


@pytest.mark.parametrize("status", ["crashed", "not_applicable"])
def test_no_run_finished(result, tmp_path, capsys, status):
    rows = [run(inject=each.label, trace=(), status=status, message="<b>\x1b[2J") for each in LEVELS]
    failed = with_rows(result, tmp_path, rows, LEVELS)
    write_report(failed)
    print_study(failed)
    page, text = (tmp_path / "report.html").read_text("utf-8"), capsys.readouterr().out
    assert "&lt;b&gt;\\x1b[2J" in page
    assert ("no profiles" in page) == (status == "not_applicable")  # A crash counts as unsolved.
    assert "\x1b" not in text
    assert ("3 crashes" in page) == ("3 crashes" in text) == (status == "crashed")


def test_a_large_study_says_what_is_left_out(result, tmp_path, capsys):
    entries = [InjectEntry(label=f"g({i})", family="g", sweep={"s": 1.1**i}, inject=()) for i in range(201)]
    rows = [
        run(f"method {m}", p, ((0, 1), (10 + m + i, float(i > 15 * m + len(p) * 9))), inject=entry.label)
        for m in range(30)
        for i, entry in enumerate(entries)
        for p in ("p", "pp")
    ]
    large = with_rows(result, tmp_path, rows, entries)
    write_report(large)
    print_study(large)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "18 of the 30 methods" in page
    assert "1 of the 201 injections" in page
    assert len(page) < 3e6
    assert "not shown here: 161" in capsys.readouterr().out


def test_a_published_failure_and_then_a_study_without_its_report(tmp_path):
    claim = {"kind": "matches", "published": math.inf}
    study = {"problems": ["wood"], "methods": ["bfgs"], "max_evals": 2, "claims": [claim]}
    tw.run_study(study, tmp_path, workers=1)
    assert "<td>failed</td><td>not reached</td>" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert list(tmp_path.glob("figures/*.png"))
    (mine := tmp_path / "figures/mine.png").write_bytes(b"")
    tw.run_study(study, tmp_path, workers=1, report=False)
    assert list(tmp_path.glob("figures/*")) == [mine]
    assert not (tmp_path / "report.html").exists()


def test_an_unchanged_claim_mentions_runs_that_raised():
    runs = Selection(problems=frozenset("p"), methods=frozenset("a"), injections=frozenset({"r"}))
    options = {"accuracy": 1e-3, "share": 1, "confidence": 0.95, "measure": "error", "baseline": "exact"}
    claim = Claim(says="", kind="unchanged", runs=runs, **options)
    assert "raised" in judge(claim, [run(), run(trace=(), inject="r", status="error")]).evidence
    assert "raised" not in judge(claim, [run(), run(inject="r")]).evidence
