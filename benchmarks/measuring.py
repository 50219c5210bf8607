"""Shared by both sides of a benchmark, each of which runs in a process of its own and prints JSON."""

import json
import resource
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

import psutil


class Stopwatch:
    def __enter__(self) -> "Stopwatch":
        self._began = time.perf_counter()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds = time.perf_counter() - self._began


def bytes_now() -> int:
    return psutil.Process().memory_info().rss


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def serve(works: Mapping[str, Callable[..., dict[str, Any]]]) -> None:
    """Does the work named on the command line, with the whole numbers after it as arguments."""
    name, *arguments = sys.argv[1:]
    print("\n" + json.dumps(works[name](*map(int, arguments))))
