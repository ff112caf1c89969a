"""A real Dask cluster on loopback, started as the docs say."""

import subprocess
import sys
from contextlib import ExitStack
from dataclasses import replace

import pandas as pd
import pytest

from engine import DataError, simulation
from tests.browser.server import free_port
from tests.known import ROOT

distributed = pytest.importorskip("distributed")


def test_a_study_survives_the_loss_of_a_worker(tmp_path):
    study, port = replace(simulation.PRESETS["burr3"].study(), replicates=300), free_port()
    address = f"tcp://127.0.0.1:{port}"
    with ExitStack() as stack:

        def start(*arguments):
            command = [
                sys.executable,
                "-m",
                "dask",
                *arguments,
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            ]
            process = stack.enter_context(subprocess.Popen(command, cwd=ROOT, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", str(port))
        workers = [
            start("worker", address, "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path) for _ in range(2)
        ]
        client = stack.enter_context(distributed.Client(address, timeout=60))
        client.wait_for_workers(2, timeout=60)
        lost_at = []

        def lose_a_worker(share):
            if share > 0.1 and not lost_at:
                workers[0].kill()
                lost_at.append(share)

        table = simulation.run(study, scheduler=address, progress=lose_a_worker).table()
        assert lost_at[0] < 0.5
        assert len(client.nthreads()) == 1
    pd.testing.assert_frame_equal(table, simulation.run(study, workers=1).table(), check_exact=True)


def test_an_address_that_is_no_scheduler_is_named():
    with pytest.raises(DataError, match="No Dask scheduler answers"):
        simulation.run(simulation.PRESETS["burr3"].study(), scheduler="nonsense://127.0.0.1:1")
