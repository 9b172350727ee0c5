"""The same study on a real Dask cluster."""

import os
import signal

import pytest

from thalweg._study import conduct
from thalweg._study.store import Store

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(
            n_workers=2, scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False}, **options
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


@pytest.fixture
def text(write):
    write("k.txt", "3")
    write("lib/near.py", "def k(): return float(open('k.txt').read())")
    file = write("lib/f.py", "import near\ndef f(x): return (x - near.k()) @ (x - near.k())")
    return f"""
        problems = ["rosenbrock", {{objective = '{file}:f', x0 = [1, 2]}}]
        methods = ["bfgs"]
        inject = ["gaussian(1e-9)"]
        files = ["k.txt"]
        seeds = 20
        max_evals = 60
    """


def table(result):
    assert {row.status for row in result.runs}.isdisjoint({"error", "crashed"})
    return (result.out / "runs.csv").read_bytes()


def test_by_address_with_workers_that_cannot_see_the_files(client, study, text, tmp_path, monkeypatch):
    local, usual = table(study(text)), conduct.on_cluster

    def hidden(*args):
        (tmp_path / "home").rename(tmp_path / "elsewhere")
        return usual(*args)

    monkeypatch.setattr(conduct, "on_cluster", hidden)
    assert table(study(text, "far", scheduler=client.scheduler.address)) == local
    assert not (tmp_path / "home").exists()


def test_by_client_with_a_worker_killed_midway(client, study, text, monkeypatch):
    local, usual, added = table(study(text)), Store.add, []
    victim = min(client.run(os.getpid).values())

    def add(store, done):
        added.append(done.key)
        if len(added) == 5:
            os.kill(victim, signal.SIGKILL)
        usual(store, done)

    monkeypatch.setattr(Store, "add", add)
    assert table(study(text, "far", scheduler=client)) == local
    assert len(added) == 40
    assert victim not in client.run(os.getpid).values()
