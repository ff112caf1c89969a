"""Real workers, here and in a Dask cluster on loopback that is started as the docs say."""

import subprocess
import sys
import tracemalloc
from contextlib import ExitStack
from dataclasses import replace

import pandas as pd
import psutil
import pytest

import engine
from engine import DataError, schemes, simulation
from engine.simulation import workers
from engine.simulation.results import Results
from engine.simulation.runner import blocks
from tests.browser.server import free_port
from tests.known import ROOT

distributed = pytest.importorskip("distributed")
STUDY = replace(simulation.PRESETS["burr3"].study(), replicates=300)


class Cluster:
    def __init__(self, stack, folder):
        self.stack, self.folder, port = stack, folder, free_port()
        self.address, self.scheduler = f"tcp://127.0.0.1:{port}", self.start("scheduler", "--port", str(port))
        with distributed.Client(self.address, timeout=60):
            pass

    def start(self, *arguments):
        local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        command = [sys.executable, "-m", "dask", *arguments, *local]
        process = self.stack.enter_context(subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL))
        self.stack.callback(process.kill)
        return process

    def workers(self, count, *flags):
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", self.folder, *flags]
        started = [self.start("worker", self.address, *options) for _ in range(count)]
        with distributed.Client(self.address, timeout=60) as client:
            client.wait_for_workers(count, timeout=60)
        return started


@pytest.fixture
def cluster(tmp_path):
    with ExitStack() as stack:
        yield Cluster(stack, tmp_path)


@pytest.fixture(scope="module")
def table():
    return simulation.run(STUDY, workers=1).table()


def once_under_way(action):
    """A progress callback, and the list that gets the share at which it acted."""
    acted_at = []

    def progress(share):
        if share > 0.1 and not acted_at:
            acted_at.append(share)
            action()

    return progress, acted_at


def assert_it_resumes(checkpoint, table):
    shares = []
    resumed = simulation.run(STUDY, workers=1, checkpoint=checkpoint, progress=shares.append).table()
    assert shares[0] > 0.1
    pd.testing.assert_frame_equal(resumed, table, check_exact=True)


@pytest.mark.slow
def test_a_study_survives_the_loss_of_a_worker(cluster, table):
    progress, lost_at = once_under_way(cluster.workers(2)[0].kill)
    found = simulation.run(STUDY, scheduler=cluster.address, progress=progress).table()
    assert lost_at[0] < 0.5
    pd.testing.assert_frame_equal(found, table, check_exact=True)


@pytest.mark.slow
def test_a_lost_scheduler_is_named_and_the_run_resumes(cluster, table, tmp_path):
    cluster.workers(1)
    progress, _ = once_under_way(cluster.scheduler.kill)
    with pytest.raises(DataError, match="was lost"):
        simulation.run(STUDY, scheduler=cluster.address, checkpoint=tmp_path / "progress", progress=progress)
    assert_it_resumes(tmp_path / "progress", table)


@pytest.mark.slow
def test_a_killed_local_worker_is_named_and_the_run_resumes(table, tmp_path):
    earlier = set(psutil.Process().children())

    def kill_a_worker():
        ours = set(psutil.Process().children()) - earlier
        next(process for process in ours if "LokyProcess" in " ".join(process.cmdline())).kill()

    with pytest.raises(DataError, match="worker process was killed"):
        simulation.run(STUDY, workers=2, checkpoint=tmp_path / "progress", progress=once_under_way(kill_a_worker)[0])
    assert_it_resumes(tmp_path / "progress", table)


@pytest.mark.slow
def test_no_workers_and_workers_of_other_versions_are_refused(cluster, monkeypatch):
    monkeypatch.setattr(workers, "WAIT_FOR_A_WORKER", 0.5)
    with pytest.raises(DataError, match="has no workers"):
        simulation.run(STUDY, scheduler=cluster.address)
    cluster.workers(1)
    ours = workers.versions()
    for name in ("Lifebench", "NumPy"):
        monkeypatch.setattr(workers, "versions", lambda name=name: ours | {name: "0.0.1"})
        with pytest.raises(DataError, match=f"it has {name} .*, not 0.0.1"):
            simulation.run(STUDY, scheduler=cluster.address)


def test_tasks_are_made_as_they_are_needed():
    truths = [{"rate": 1 + step} for step in range(500)]
    study = simulation.Study("exponential", truths, [schemes.TypeII(10_000, 5000)], replicates=100_000)
    assert study.blocks_in_a_cell * len(study.cells) > 1_000_000
    arriving = blocks(Results(study), workers=2)
    tracemalloc.start()
    try:
        next(arriving)
        assert tracemalloc.get_traced_memory()[1] < 50e6
    finally:
        tracemalloc.stop()
        arriving.close()


def test_an_address_that_is_no_scheduler_is_named():
    with pytest.raises(DataError, match="No Dask scheduler answers"):
        simulation.run(simulation.PRESETS["burr3"].study(), scheduler="nonsense://127.0.0.1:1")


@pytest.mark.slow
def test_the_analysis_runs_on_the_scheduler_that_it_is_given(cluster, table, monkeypatch):
    cluster.workers(1)
    monkeypatch.delattr("engine.simulation.runner.on_cores")
    monkeypatch.delattr("engine.simulation.runner.run_block")
    assert engine.analyse("simulate", STUDY, scheduler=cluster.address).tables["table"].equals(table)
