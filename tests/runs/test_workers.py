"""Results never depend on which process made them."""

import os

import psutil
import pytest
from support import hivabm

from abm.errors import WorkLostError
from abm.runs.compute import Compute


def test_two_workers_give_the_same_bytes_as_one(job, tmp_path, simulated):
    assert hivabm(*job.arguments, "--workers", 2, "--out", tmp_path).exit_code == 0
    assert job.is_done_in(tmp_path)
    assert not simulated


@pytest.mark.parametrize(
    ("arguments", "table"),
    [
        (("extinction", "sir", "--runs", 60_000), "chains.csv"),
        (("extinction", "sis", "--from", "endemic", "--runs", 50, "--years", 5), "chains.csv"),
        (("sweep", "sis", "--vary", "beta=1,2", "--runs", 2, "--years", 3), "runs.csv"),
    ],
)
def test_other_commands_give_the_same_bytes_on_two_workers(arguments, table, tmp_path):
    for workers in (1, 2):
        hivabm(*arguments, "--no-report", "--workers", workers, "--out", tmp_path / str(workers))
    assert (tmp_path / "1" / table).read_bytes() == (tmp_path / "2" / table).read_bytes()


@pytest.mark.slow
def test_a_local_worker_that_is_killed_is_replaced(job, processes, tmp_path):
    command = processes.hivabm(*job.arguments, "--workers", 2, "--out", tmp_path / "out")
    processes.wait_for_batches(tmp_path / "out", 1)
    children = psutil.Process(command.pid).children()
    max(children, key=lambda child: child.memory_info().rss).kill()
    assert command.wait() == 0, command.said()
    assert job.is_done_in(tmp_path / "out")


@pytest.mark.slow
def test_workers_that_always_die_end_the_job_with_advice():
    with pytest.raises(WorkLostError, match="--workers 1"):
        Compute(workers=2).map(os._exit, [1, 1])


@pytest.mark.parametrize("workers", [0, -1, 100_000])
def test_an_absurd_number_of_workers_is_refused(workers, tmp_path):
    result = hivabm("run", "sis", "--workers", workers, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert "workers" in result.output
    assert not (tmp_path / "out").exists()
