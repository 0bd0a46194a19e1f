# SPDX-License-Identifier: GPL-3.0-or-later
"""A real Dask cluster on loopback, whose workers are processes that can be killed."""

import socket
import subprocess
import sys

import pytest
from gnuradio.polarcm import design_code, simulate
from gnuradio.polarcm.cli import main
from gnuradio.polarcm.simulation import cluster, counting

from every_library import local_cluster

distributed = pytest.importorskip("distributed")

WORKER = """
import asyncio, sys, distributed

async def serve():
    async with distributed.Worker(
        sys.argv[1], host="127.0.0.1", nthreads=1, local_directory=".", death_timeout=60,
        dashboard=False, dashboard_address="127.0.0.1:0",
    ) as worker:
        await worker.finished()

asyncio.run(serve())
"""


@pytest.fixture(scope="module")
def job():
    code = design_code("16qam", 256, 512, 7.5)
    return {"code": code, "esn0_db": [7, 7.5, 8], "errors": 200, "seed": 3}


@pytest.fixture
def scheduler():
    with local_cluster(n_workers=0) as local:
        yield local


@pytest.fixture
def start_worker(scheduler, tmp_path):
    processes = []

    def start():
        command = [sys.executable, "-c", WORKER, scheduler.scheduler_address]
        processes.append(subprocess.Popen(command, cwd=tmp_path, stderr=subprocess.DEVNULL))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def after_first_frames(monkeypatch, action):
    """Call `action` once, midway through a point, with chunks handed out."""
    step, pending = counting.Counter.step, [action]

    def step_then_act(counter):
        step(counter)
        if pending and counter.point.frames and not counter.done:
            pending.pop()()

    monkeypatch.setattr(counting.Counter, "step", step_then_act)
    return pending


def test_faults_of_a_cluster_do_not_change_the_counts(
    job, scheduler, start_worker, monkeypatch, tmp_path, capsys
):
    expected, address = list(simulate(**job)), scheduler.scheduler_address

    # The only worker is killed, so that what it held is surely lost. Another one joins.
    first = start_worker()
    pending = after_first_frames(monkeypatch, lambda: (first.kill(), start_worker()))
    assert list(simulate(**job, scheduler=address, progress=True)) == expected
    assert not pending and first.wait() == -9
    assert "waiting for a worker" in capsys.readouterr().out

    with distributed.Client(address, set_as_default=False) as client:
        assert list(simulate(**job, scheduler=client)) == expected
        assert client.status == "running"
        faded = {**job, "esn0_db": 20, "channel": "EVA", "moving": True, "erased": 0.01}
        assert repr(simulate(**faded, scheduler=client)) == repr(simulate(**faded))
        with monkeypatch.context() as patch, pytest.raises(OSError, match="needs polarcm 99"):
            patch.setattr(cluster, "__version__", "99")
            simulate(**job, scheduler=client)

    # The scheduler goes away, and local cores finish the job.
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 1)
    after_first_frames(monkeypatch, scheduler.close)
    with pytest.raises(ConnectionError, match="was lost"):
        simulate(**job, scheduler=address, output=tmp_path / "a.csv")
    assert list(simulate(**job, output=tmp_path / "a.csv")) == expected


@pytest.mark.parametrize("silent_listener", [False, True])
def test_an_unreachable_scheduler_gets_one_line(monkeypatch, capsys, tmp_path, silent_listener):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        if silent_listener:
            reserved.listen()
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        command = f"simulate bpsk --n-symbols 8 --k 4 --esn0 0 --scheduler {address} -o".split()
        assert main([*command, str(tmp_path / "a.csv")]) == 2
    error = capsys.readouterr().err
    assert error.count("\n") == 1 and f"No Dask scheduler answers at '{address}'" in error
    assert not list(tmp_path.iterdir())


def test_missing_dask_names_the_package(job, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match="pip install distributed"):
        simulate(**job, scheduler="never used")
