"""The same work on a real Dask scheduler and its workers."""

import importlib
import socket
import sys
import threading

import pytest
from support import hivabm

import abm
from abm.runs import cluster
from abm.runs.compute import Compute

pytest.importorskip("distributed")


@pytest.fixture
def closed_port():
    """Ours for as long as the test lasts, with nothing listening."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield held.getsockname()[1]


def refusal(address, folder):
    result = hivabm("run", "sis", "--cluster", address, "--out", folder / "out")
    assert result.exit_code == 2
    assert not (folder / "out").exists()
    return result.output


def test_an_unreachable_cluster_is_refused_and_nothing_is_written(closed_port, tmp_path):
    address = f"tcp://127.0.0.1:{closed_port}"
    assert f"No Dask scheduler answers at {address}" in refusal(address, tmp_path)


@pytest.mark.parametrize(
    "address", ["tcp://127.0.0.1:port", "pigeon://127.0.0.1:{}", "tcp://127.0.0.1:99999", ""]
)
def test_what_is_not_an_address_is_refused(address, closed_port, tmp_path):
    assert "tcp://" in refusal(address.format(closed_port), tmp_path)


def test_without_dask_the_extra_is_named(closed_port, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "[cluster]" in refusal(f"127.0.0.1:{closed_port}", tmp_path)


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_midway_gives_the_same_bytes(job, processes, tmp_path):
    scheduler, address = processes.scheduler()
    doomed, _ = processes.worker(address), processes.worker(address)
    command = processes.hivabm(*job.arguments, "--cluster", address, "--out", tmp_path / "out")
    processes.wait_for_batches(tmp_path / "out", 2)
    doomed.kill()
    assert not (tmp_path / "out" / "series.csv").exists()
    assert command.wait() == 0, command.said()
    assert job.is_done_in(tmp_path / "out")
    assert "Remove worker" in scheduler.said()


@pytest.mark.slow
def test_a_worker_of_two_threads_serves_every_command_without_our_files(processes, tmp_path, simulated):
    _, address = processes.scheduler()
    processes.worker(address, threads=2)
    edges = tmp_path / "ring.csv"
    edges.write_text("".join(f"{n},{(n + 1) % 40}\n" for n in range(40)), encoding="utf-8")
    ring = abm.load("sis", years=3, **{"contacts.file": str(edges)})
    edges.unlink()
    far = abm.run(ring, runs=100, cluster=address).series
    assert not simulated
    assert far.equals(abm.run(ring, runs=100, workers=1).series)

    for arguments, table in {
        ("extinction", "sir", "--runs", 60_000): "chains.csv",
        ("sweep", "sis", "--vary", "beta=1,2", "--runs", 3, "--years", 5): "sweep.csv",
        ("compare", "culture", "--runs", 3, "--agents", 1000): "series.csv",
    }.items():
        here, there = (tmp_path / f"{arguments[0]}-{place}" for place in ("here", "there"))
        simulated.clear()
        hivabm(*arguments, "--no-report", "--cluster", address, "--out", there)
        assert not simulated
        hivabm(*arguments, "--no-report", "--workers", 1, "--out", here)
        assert (here / table).read_bytes() == (there / table).read_bytes()


@pytest.mark.slow
@pytest.mark.parametrize("lost", ["scheduler", "worker"])
def test_a_cluster_that_goes_away_leaves_a_job_to_finish_here(
    lost, job, processes, tmp_path, monkeypatch, simulated
):
    monkeypatch.setattr(cluster, "_SECONDS_WITHOUT_WORKERS", 2)
    scheduler, address = processes.scheduler()
    doomed = {"scheduler": scheduler, "worker": processes.worker(address)}[lost]
    out = tmp_path / "out"
    threading.Thread(target=lambda: (processes.wait_for_batches(out, 2), doomed.kill()), daemon=True).start()
    result = hivabm(*job.arguments, "--cluster", address, "--out", out)
    assert result.exit_code == 2
    assert "lost the work" in result.output
    assert hivabm(*job.arguments, "--workers", 1, "--out", out).exit_code == 0
    assert job.is_done_in(out)
    assert 0 < len(simulated) < 300


@pytest.mark.slow
def test_a_cluster_that_cannot_do_the_work_says_why(processes, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_FOR_A_WORKER", 1)
    _, address = processes.scheduler()
    assert "has no workers" in refusal(address, tmp_path)

    processes.worker(address)
    (tmp_path / "only_here.py").write_text("def work(task):\n    return {}\n", encoding="utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.raises(abm.InputError, match="cannot import only_here"):
        Compute(cluster=address).map(importlib.import_module("only_here").work, [1])

    monkeypatch.setattr(cluster, "__version__", "0.0.1")
    assert "this is 0.0.1" in refusal(address, tmp_path)
