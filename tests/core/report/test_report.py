import math
import re
import shutil
import subprocess
from importlib import metadata
from urllib.parse import unquote

import attrs
import numpy as np
import pytest
from browser import render

import thalweg as tw
from thalweg._cli.verdicts import print_study
from thalweg._report import latex, profiles, setup, tables, tally
from thalweg._report.drawing import Painter, places
from thalweg._report.gallery import Gallery, safe_name
from thalweg._report.index import write_index
from thalweg._report.page import MOST, write_report
from thalweg._report.pictures import Pictures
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
    data, ratios = profiles.data_costs(rows, 1e-3), profiles.performance_ratios(rows, 1e-3)
    assert data["a"].tolist() == [5, 10, math.inf, 4]
    assert data["b"].tolist() == [15, 5, math.inf]
    assert ratios["a"].tolist() == [1, 2, math.inf, 1]
    assert ratios["b"].tolist() == [3, 1, math.inf]
    assert profiles.profile(ratios["a"], np.array([1, 1.9, 2, 1e9])).tolist() == [0.5, 0.5, 0.75, 0.75]


def test_a_problem_whose_runs_all_raised_is_unsolved():
    rows = profiles.counted([solved_at(10, "a", "p"), run("a", "q", (), status="error")])
    assert profiles.data_costs(rows, 1e-3)["a"].tolist() == [5, math.inf]


def test_a_band_keeps_ended_and_failed_runs():
    rows = [run(trace=((2, 0.5), (4 * k, 0.1 * k))) for k in (1, 2, 3)] + [run(trace=(), status="error")] * 2
    found = profiles.band(rows, np.array([0.5, 1, 4, 100]))
    assert found.tolist() == [[1, 0.5, 0.2, 0.2], [1, 0.5, 0.5, 0.1 * 3], [math.inf] * 4]


def test_a_share_has_the_exact_interval():
    assert tally.fraction_of([run(problem=str(i), run_seed=i) for i in range(5)]) == pytest.approx(
        (1, 0.025**0.2, 1)
    )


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
        tally.breaking_words(LEVELS, [None if v is None else tally.Proportion(v, 0, 1) for v in values])
        == words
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
    shares = [tally.Proportion(v, 0, 1) for v in (1, 0.25, 0)]
    _, line, cross = painter.levels(LEVELS, {"b": shares}).axes[0].lines
    other, same = painter.profiles({"": {"a": np.ones(1), "b": np.ones(1)}}, "").axes[0].lines
    assert line.get_color() == same.get_color() != other.get_color()
    assert line.get_linestyle() == same.get_linestyle() != other.get_linestyle()
    assert line.get_marker() == same.get_marker() != other.get_marker()
    assert cross.get_xydata().tolist() == [pytest.approx([2 / 3, 0.25])]


def test_only_our_own_figures_are_removed(tmp_path):
    Gallery(tmp_path).add("old", Painter(["a"]).rates({"a": tally.Proportion(1, 0, 1)}, ""))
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
        "Setup",
        "Fraction solved",
        "By problem",
        "Success against imprecision",
        "Profiles",
        "Convergence",
        "False success",
    ]
    assert re.findall("<h2>(.*?)</h2>", page.dom) == headings
    assert page.dom.count('<img src="data:image/png') == 8
    assert "<th>_&lt;img src=x" in page.dom
    assert all(each in page.dom for each in ("<td>1234</td>", "breaks at 10000", "Unlike runs", "n/a"))


def test_links_lead_to_files(result):
    assert result.claims[0].counterexample.log in links_of(result.out / "report.html")
    write_index(result.out.parent, ODD, [(ODD, ODD, [result]), ("Empty", "", [])])
    index = result.out.parent / "report.html"
    assert {"a #1/report.html", f"a #1/{result.claims[0].counterexample.log}"} <= set(links_of(index))
    assert "<td>1234</td>" in index.read_text("utf-8")
    assert "<img" not in index.read_text("utf-8")


def needs(*programs):
    return pytest.mark.skipif(not all(map(shutil.which, programs)), reason=f"needs {programs}")


def output(*command, **options):
    return subprocess.run(command, check=True, capture_output=True, text=True, timeout=50, **options).stdout


def test_the_released_figures_keep_their_names(result):
    names = ["data-profile", "performance-profile", "convergence", "false-success", "success-by-injection"]
    names.append(f"success-{safe_name('gaussian(sigma=$s)')}")
    expected = {f"figures/{name}.{kind}" for name in names for kind in ("pdf", "png")}
    assert expected <= set(links_of(result.out / "report.html"))


@needs("pdffonts", "pdfinfo")
def test_figures_fit_a_column_and_have_no_type_3_font(result):
    paths = list(result.out.glob("figures/*.pdf"))
    assert len(paths) == 8
    for path in paths:
        fonts = output("pdffonts", path)
        assert "TrueType" in fonts
        assert "Type 3" not in fonts
        assert re.search(r"Page size: +244.8 x", output("pdfinfo", path))  # 3.4 inches.


@pytest.mark.filterwarnings("ignore:Glyph")
def test_long_names_stay_on_the_figure_in_legible_type():
    from matplotlib.text import Text

    names = [f"{'W' * 5 * i} {i}" for i in range(12)]
    painter, share = Painter(names), tally.Proportion(0.2, 0, 1)
    costs = dict.fromkeys(names, np.array([1.0, 1e5]))
    figures = [
        painter.profiles(dict.fromkeys(names[-3:], costs), "Cost"),
        painter.levels(LEVELS, dict.fromkeys(names, [share] * 3)),
        painter.rates(dict.fromkeys(names, share), "Rate"),
    ]
    for figure in figures:
        figure.draw_without_rendering()
        assert not any(axes.get_title(side) for axes in figure.axes for side in ("left", "center"))
        for text in figure.findobj(lambda each: isinstance(each, Text) and each.get_visible()):
            if text.get_text():
                assert text.get_size() >= 7
                assert all(figure.bbox.padded(2).contains(*at) for at in text.get_window_extent().corners())
    lines = figures[0].axes[0].lines
    assert (
        len({each.get_marker() for each in lines})
        == len({each._dash_pattern[1] and tuple(each._dash_pattern[1]) for each in lines})
        == 12
    )


def test_each_panel_profiles_one_injection_at_one_accuracy(result, tmp_path, monkeypatch):
    drawn = {}

    def ends(_, name, figure):
        drawn[name] = [line.get_ydata()[-1] for axes in figure.axes for line in axes.lines]

    monkeypatch.setattr(Gallery, "add", ends)
    rows = [
        run(inject=e.label, trace=((0, 1), (9, end))) for e, end in zip(LEVELS, (0, 0.01, 0.5), strict=True)
    ]
    made = with_rows(result, tmp_path, rows, LEVELS)
    Pictures(
        attrs.evolve(made, study=attrs.evolve(made._study, accuracy=(0.1, 1e-3))), tally.Cells(rows), MOST
    )
    for kind in ("data-profile", "performance-profile"):
        assert drawn[kind] == [1 / 3]
        assert drawn[f"{kind}-{safe_name('0.1')}"] == [1, 1, 0]
        assert drawn[f"{kind}-{safe_name('0.001')}"] == [1, 0, 0]


def test_a_run_with_no_score_is_never_solved_in_a_profile():
    (row := run()).error = math.nan
    assert profiles.data_costs([row], 1e-3)["a"].tolist() == [math.inf]
    assert np.isinf(profiles.band([row], np.array([100.0]))).all()


def test_the_cells_by_problem():
    rows = [solved_at(10), solved_at(30), run(trace=((0, 1), (5, 0.5))), run(trace=(), status="error")]
    assert tables.solved_cell(rows) == "50% (20)"
    assert [tables.error_cell(each) for each in (rows, rows[:2], rows[2:])] == ["2.5e-01", "0", "none"]


def test_the_setup_is_stated(result):
    text = (result.out / "tables/setup.tex").read_text()
    assert all(each in text for each in ("300 evaluations", f"NumPy {np.__version__}", "Python 3.", "SciPy"))
    assert r"rosenbrock & 2 & 1 & 300 & 0 & known \\" in (result.out / "tables/problems.tex").read_text()


def test_a_stand_in_minimum_is_named(result):
    rows = [run(m, "rosenbrock", ((0, 1), (9, end))) for m, end in (("a", 0.25), ("b", 0.5))]
    score(rows, None, [1e-3])
    study = attrs.evolve(result._study, problems=(attrs.evolve(result._study.problems[0], minimum=None),))
    found = tables.tables_of(attrs.evolve(result, runs=tuple(rows), study=study), tally.Cells(rows))
    assert next(each for each in found if each.name == "problems").rows[0][-2:] == ("0.25", "stand-in")


def test_only_the_baselines_used_have_their_versions_given(result):
    pytest.importorskip("pybobyqa")
    assert setup.packages(result._study) == {}
    study = attrs.evolve(result._study, methods=(MethodEntry(label="x", family="x", method="pybobyqa"),))
    assert setup.packages(study) == {"Py-BOBYQA": metadata.version("Py-BOBYQA")}


@needs("pdflatex", "pdftotext", "kpsewhich")
def test_the_tables_compile_and_text_stays_text(result, tmp_path):
    if subprocess.run(["kpsewhich", "booktabs.sty"], capture_output=True, check=False).returncode:
        pytest.skip("needs booktabs")
    every = "".join(map(chr, [*range(0x500), *range(0x2000, 0x2270), 0xD800, 0x1F600]))
    rows = [(every[i : i + 40], "") for i in range(0, len(every), 40)]
    rows += [("[1] 5% & #2 $3", r"\input{x}"), ("*a--b", "<谷>")]
    shutil.copytree(result.out / "tables", tmp_path, dirs_exist_ok=True)
    (tmp_path / "odd.tex").write_text(
        latex.tabular(tables.Table("odd", "a\n\\oops", ("A", "B"), rows)), "ascii"
    )
    inputs = "".join(f"\\input{{{each.name}}}\\clearpage\n" for each in tmp_path.glob("*.tex"))
    start = (
        r"\documentclass{article}\usepackage{booktabs}\pdfpagewidth=40in\pdfpageheight=20in\begin{document}"
    )
    (tmp_path / "paper.tex").write_text(start + inputs + r"\end{document}")
    output("pdflatex", "-halt-on-error", "-interaction=nonstopmode", "paper", cwd=tmp_path, errors="replace")
    text = output("pdftotext", "-layout", "paper.pdf", "-", cwd=tmp_path, errors="replace")
    assert all(each in text for each in ("[1] 5% & #2 $3", r"\input{x}", "*a--b", "<[U+8C37]>", "rosenbrock"))


def test_accents_and_greek_are_kept():
    assert latex.escape("Moré σ_1") == r"Mor\'{e} $\sigma$\_1"


def test_only_our_own_tables_are_replaced(tmp_path):
    old, new, taken = (tables.Table(name, "", ("A",), [("1",)]) for name in ("old", "new", "taken"))
    latex.write_tables(tmp_path, [old])
    shutil.copy(tmp_path / "old.tex", tmp_path / "copy.tex")
    (tmp_path / "taken.tex").write_text("mine")
    assert latex.write_tables(tmp_path, [new, taken]) == {"new"}
    assert {each.stem for each in tmp_path.iterdir()} == {"copy", "new", "taken"}
    assert (tmp_path / "taken.tex").read_text() == "mine"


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


def test_a_large_study_says_what_is_left_out(result, tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(MOST, "panels", 2)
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
    assert "199 of the 201 injections, from the panels" in page
    assert "Left out: 1 of the 201 rows" in (tmp_path / "tables/solved.tex").read_text()
    assert len(page) < 3e6
    assert "not shown here: 161" in capsys.readouterr().out


def test_a_published_failure_and_then_a_study_without_its_report(tmp_path):
    claim = {"kind": "matches", "published": math.inf}
    study = {"problems": ["wood"], "methods": ["bfgs"], "max_evals": 2, "claims": [claim]}
    tw.run_study(study, tmp_path, workers=1)
    assert "<td>failed</td><td>not reached</td>" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert list(tmp_path.glob("figures/*.png"))
    (mine := tmp_path / "figures/mine.png").write_bytes(b"")
    assert list(tmp_path.glob("tables/*.tex"))
    tw.run_study(study, tmp_path, workers=1, report=False)
    assert not list(tmp_path.glob("tables/*"))
    assert list(tmp_path.glob("figures/*")) == [mine]
    assert not (tmp_path / "report.html").exists()


def test_an_unchanged_claim_mentions_runs_that_raised():
    runs = Selection(problems=frozenset("p"), methods=frozenset("a"), injections=frozenset({"r"}))
    options = {"accuracy": 1e-3, "share": 1, "confidence": 0.95, "measure": "error", "baseline": "exact"}
    claim = Claim(says="", kind="unchanged", runs=runs, **options)
    assert "raised" in judge(claim, [run(), run(trace=(), inject="r", status="error")]).evidence
    assert "raised" not in judge(claim, [run(), run(inject="r")]).evidence
