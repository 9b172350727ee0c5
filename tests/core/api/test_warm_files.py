from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import thalweg as tw

FORMATS = Path(__file__).parents[2] / "formats" / "1"
NAMED = {"a": 0.0, "b": 0.0}
X, Y = [[1.5, -2.0], [0.25, 3.0]], [4.5, 6.0]


def taken(given, x0=NAMED):
    log = tw.MemoryLog()
    tw.minimize(lambda x: 1.0, x0, warm_start=given, method="bfgs", max_evals=1, log=log)
    return tw.read_log(log).started.config["warm_start"]


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "data").write_bytes(text.encode(encoding))
        return tmp_path / "data"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "1.5,-2,4.5\n0.25,3,6",
        "f,b,a\r\n4.5,-2,1.5\r\n\r\n6,3,0.25\r\n",
        "sep=;\nA (mm);B;Ertrag;\n1,5;-2;4,5;\n0,25;3;6;\n;;;\n",
        "1,5;-2;4,5\n0,25;3;6\n",
        'p\tq\tr\n"1.5"\t\u22122\t0.45D1\n.25\t+3\t6\n',
        ",a,b,yield\n7,1.5,-2,4.5\n3,0.25,3,6\n",
        ",0,1,2\n0,1.5,-2,4.5\n1,0.25,3,6\n",
        "# b a f\n-2  1.5 4.5\n# again\n 3 0.25 6\n",
        'My runs\n\ndate,a,b,value,secs,note\n2024-01-02,1.5,-2,4.5,9,"x,\n# y"\n2024-01-03,0.25,3,6,8,\n',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_csv_file_as_people_save_it(saved, text, encoding):
    assert taken(saved(text, encoding)) == [X, Y]


@pytest.mark.parametrize(("name", "page"), [("Größe", "cp1252"), ("длина", "cp1251")])
def test_names_match_in_a_code_page(saved, name, page):
    assert taken(saved(f"b,{name},f\n-2,1.5,4.5\n3,0.25,6\n", page), {name: 0, "b": 0}) == [X, Y]


def test_failed_runs_have_no_value(saved):
    _, values = taken(saved("1,1,\n1,2,NaN\n1,3,#N/A\n1,4,7\n"))
    np.testing.assert_equal(values, [np.nan, np.nan, np.nan, 7])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b,f\n1,2,3\n\n1,2x,3\n", r"line 4, column 2 \('b'\): '2x' is not a number"),
        ("1,2x,3\n1,2,3\n1,2,4\n", "line 1, column 2"),
        ("a,b,f\n1,,3\n", "line 2, column 2"),
        ("a,b,f\n1,2,3\n1,5,2,3\n", "line 3: it has 4 cells"),
        ('a,b,f\n1,2,"1,234"\n', "ambiguous"),
        ("a;b;f\n1,5;2;1.234\n", "another decimal mark"),
        ("a,b,cost,time\n1,2,3,4\n", "Name the right one"),
        ("y,p,q\n1,2,3\n", "Name the right one"),
        ("b,c,f\n1,2,3\n", r"none for \['a'\]"),
        ("a,a,b,f\n1,2,3,4\n", "which column is 'a'"),
        ("1,2,3,4\n", "each of the 2 variables"),
        (",p,f\n0,2,3\n", "each of the 2 variables"),
        ("0,1,2\n0.5,1.5,2\n", "columns' numbers"),
        ('a,b,f,note\n1,2,3,"oops\n4,5,6,\n', "never closed"),
        ("a,b,f\n", "no rows"),
        ("who,a,b,f\nme,1,2,3\nTotal,1,2,3\n", "line 3: 'Total'"),
        ("", "no rows"),
    ],
)
def test_nothing_is_guessed(saved, text, message):
    with pytest.raises(tw.ConfigError, match=message):
        taken(saved(text))


def test_a_data_frame_goes_by_its_names():
    frame = pd.DataFrame({"note": ["p", "q"], "b": [-2, 3], "a": [1.5, 0.25], "f": Y})
    assert taken((frame, frame["f"])) == taken((pd.DataFrame(X), Y)) == [X, Y]
    with pytest.raises(tw.ConfigError, match="none for"):
        taken((frame[["b", "f"]], Y))


@pytest.mark.parametrize("path", sorted(FORMATS.glob("[lu]*/*.jsonl")), ids=lambda path: path.stem)
def test_logs_of_the_first_release(path):
    log = tw.read_log(path)
    values = [row["answer"] for row in log.table() if row["kind"] == "value"]
    if np.isfinite(values).any():
        np.testing.assert_equal(taken(path, log.started.x0)[1], values)
    else:
        with pytest.raises(tw.ConfigError, match="no finite value"):
            taken(path, log.started.x0)


def test_early_and_corrected_answers_count(tmp_path):
    told = {}
    with tw.AskTell(np.zeros(4), method="bfgs", batch=4, seed=1, log=tmp_path / "log.csv") as run:
        while len(queries := run.ask(4)) < 4:
            told[9.0] = queries[0].x.tolist()
            run.tell(9.0, queries[0])
        first, second, _, fourth = queries
        run.tell(2.0, second)
        run.tell(40.0, fourth)
        run.correct(4.0, fourth)
        run.tell(1.0, first)
    points, values = taken(tmp_path / "log.csv", np.zeros(4))
    told |= {1.0: first.x.tolist(), 2.0: second.x.tolist(), 4.0: fourth.x.tolist()}
    assert (dict(zip(values, points, strict=True)), len(values)) == (told, len(told))


def test_a_missing_file_and_a_wrong_size(tmp_path):
    with pytest.raises(tw.ConfigError, match="warm_start: Cannot read"):
        taken(tmp_path / "absent.csv")
    with pytest.raises(tw.ConfigError, match="and x0 has 17"):
        taken(FORMATS / "logs" / "plain.jsonl", np.zeros(17))
