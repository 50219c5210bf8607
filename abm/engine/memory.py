"""Refuses a population that the machine cannot hold, before the system starts to swap."""

from pathlib import Path

import psutil

from abm.errors import InputError

_CONTAINER_LIMIT = Path("/sys/fs/cgroup/memory.max")
_NOT_WORTH_ASKING = 50e6


def free_bytes() -> int:
    free: int = psutil.virtual_memory().available
    try:
        return min(free, int(_CONTAINER_LIMIT.read_text(encoding="ascii")))
    except (OSError, ValueError):
        return free


def require_room(people: float, bytes_each: float) -> None:
    needed = people * bytes_each
    if needed > _NOT_WORTH_ASKING and needed > (free := free_bytes()):
        raise InputError(
            f"{people:,.0f} agents need about {needed / 1e9:,.1f} GB of memory, and {free / 1e9:.1f} GB is free. "
            "Use fewer agents or years: counts are scaled to the scenario's own units."
        )
