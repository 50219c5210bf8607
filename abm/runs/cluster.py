"""Runs tasks on a Dask cluster. Tasks carry all that they need, so workers share no disk."""

import logging
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import CancelledError
from typing import Any

from abm.errors import InputError, WorkLostError
from abm.version import __version__

_SECONDS_TO_CONNECT = 5
_SECONDS_FOR_A_WORKER = 15


def on_cluster(
    function: Callable[[Any], Any], tasks: Mapping[int, Any], address: str
) -> Iterator[tuple[int, Any]]:
    """Each task's number and result, as it finishes. The scheduler reassigns a lost worker's tasks."""
    with _connect(address) as client:
        from distributed import KilledWorker, as_completed
        from distributed.comm import CommClosedError

        futures = client.map(_call, [_Parcel(function, task) for task in tasks.values()], pure=False)
        numbers = {future.key: number for future, number in zip(futures, tasks, strict=True)}
        try:
            for future in as_completed(futures, loop=client.loop):
                yield numbers[future.key], future.result()
                future.release()
        except (KilledWorker, CancelledError, CommClosedError) as error:
            raise WorkLostError(
                f"The cluster at {address} lost the work ({type(error).__name__}). Check that it is running, and "
                "that its workers have hiv-abm installed and enough memory."
            ) from error


class _Parcel:
    """Keeps Dask from looking inside a task for work of its own."""

    def __init__(self, function: Callable[[Any], Any], task: Any) -> None:
        self.function, self.task, self.version = function, task, __version__


def _call(parcel: _Parcel) -> Any:
    if parcel.version != __version__:
        raise InputError(
            f"A worker has hiv-abm {__version__}, and this is {parcel.version}. Install the same."
        )
    return parcel.function(parcel.task)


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
