"""Runs tasks on a Dask cluster. Tasks carry all that they need, so workers share no disk."""

import logging
import pickle
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from typing import Any

from abm.errors import InputError, WorkLostError
from abm.version import __version__

_SECONDS_TO_CONNECT = 4
_SECONDS_FOR_A_WORKER = 15
_SECONDS_WITHOUT_WORKERS = 120
"""Long enough for a machine to restart, or a queue to grant another."""
_SECONDS_BETWEEN_LOOKS, _SECONDS_BETWEEN_COUNTS = 0.02, 1


def on_cluster(
    function: Callable[[Any], Any], tasks: Mapping[int, Any], address: str
) -> Iterator[tuple[int, Any]]:
    """Each task's number and result, as it finishes. The scheduler reassigns a lost worker's tasks."""
    with _connect(address) as client:
        from distributed import KilledWorker

        # Sent as bytes, so that Dask never looks inside a task and the scheduler needs no hiv-abm.
        parcels = [pickle.dumps(_Parcel(function, task)) for task in tasks.values()]
        try:
            futures = client.map(pickle.loads, parcels, pure=False)
            numbers = {future.key: number for future, number in zip(futures, tasks, strict=True)}
            for future in _as_finished(client, futures):
                yield numbers[future.key], future.result()
                future.release()
        except ImportError as error:
            raise InputError(
                f"A worker at {address} cannot import {error.name}. Install hiv-abm {__version__} on every worker."
            ) from None
        except (KilledWorker, CancelledError, OSError) as error:
            raise WorkLostError(
                f"The cluster at {address} lost the work. Check that its scheduler is running, and that it has "
                "workers with enough memory."
            ) from error


def _as_finished(client: Any, futures: list[Any]) -> Iterator[Any]:
    """Dask itself would wait for ever for a cluster that has gone."""
    from distributed import as_completed

    waiting = as_completed(futures, loop=client.loop)
    counted = staffed = time.monotonic()
    while not waiting.is_empty():
        if waiting.has_ready():
            yield next(waiting)
            counted = staffed = time.monotonic()
            continue
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        if (now := time.monotonic()) > counted + _SECONDS_BETWEEN_COUNTS:
            counted, staffed = now, now if client.status == "running" and client.nthreads() else staffed
            if now > staffed + _SECONDS_WITHOUT_WORKERS:
                raise CancelledError


class _Parcel:
    """A task that is done by unpickling it."""

    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self._work = pickle.dumps((function, task))

    def __reduce__(self) -> tuple[Any, ...]:
        return _do, (__version__, self._work)


def _do(version: str, work: bytes) -> Any:
    if version != __version__:
        raise InputError(f"A worker has hiv-abm {__version__}, and this is {version}. Install the same.")
    function, task = pickle.loads(work)
    return function(task)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            '--cluster needs Dask. Install the cluster extra: pip install ".[cluster]"'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError, TypeError, AssertionError):
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, and give the address "
            "that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    try:
        client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
    except TimeoutError:
        client.close()
        raise InputError(
            f"The cluster at {address} has no workers. Start some: dask worker {address}"
        ) from None
    return client
