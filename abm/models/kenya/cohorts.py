"""People in order of birth, and pools from which to draw one of a given age, region and sex.

Rows are never reused and the dead stay in the pools, to be drawn and passed over. So a draw falls on the
same person whoever HIV has killed, which lets two scenarios share their luck.
"""

import numpy as np

from abm.engine.arrays import Column, Floats, Rows
from abm.engine.people import People

NOBODY = -1
"""The last row, which is kept empty: it is never alive, so it needs no test of its own."""


class Register(People):
    """A person's row is their id. A year's cohort is enrolled at once, and each is admitted on turning 15."""

    def __init__(self, capacity: int) -> None:
        super().__init__(capacity + 1)
        self.admitted = 0

    def enrol(self, born: Floats, **values: Column) -> Rows:
        self._make_room(self.used + born.size + 1)
        rows = self.add(born.size, alive=False, born=born, **values)
        self.count -= born.size
        return rows

    def admit(self, born_by: float) -> Rows:
        rows = np.arange(self.admitted, self.born_after(born_by))
        self["alive"][rows] = True
        self.admitted += rows.size
        self.count += rows.size
        return rows

    def born_after(self, time: float) -> int:
        """The first row of those born after a time."""
        return int(self["born"][: self.used].searchsorted(np.float32(time), "right"))

    def remove(self, rows: Rows) -> None:
        self["alive"][rows] = False
        self.count -= rows.size


class Pool:
    """Holds tickets by cohort, region and sex. Someone with two tickets is drawn twice as often."""

    def __init__(self, cohorts: int, tickets: int) -> None:
        # One cohort more than can be filled stands for everyone yet to come.
        self.sizes = np.zeros((cohorts + 1, 2, 2), np.intp)
        self._firsts = np.zeros(self.sizes.size, np.intp)
        self._holders = np.empty(tickets + 1, np.int32)
        self._holders[0] = NOBODY
        self._used = 1

    def add(self, rows: Rows, cells: Column) -> None:
        """Fills cells that were empty. A row may be repeated."""
        used = self._used + rows.size
        if used > self._holders.size:
            self._holders = np.resize(self._holders, used + used // 8)
        self._holders[self._used : used] = rows[np.argsort(cells, kind="stable")]
        sizes = np.bincount(cells)
        filled = np.flatnonzero(sizes)
        self._firsts[filled] = self._used + (sizes.cumsum() - sizes)[filled]
        self.sizes.reshape(-1)[filled] = sizes[filled]
        self._used = used

    def pick(self, cells: Column, draws: Floats) -> Rows:
        """The holder of one ticket in each cell, or NOBODY where it has none."""
        offsets = (draws * self.sizes.take(cells)).astype(np.intp)
        return self._holders.take(self._firsts.take(cells) + offsets).astype(np.intp)

    def events(self, rng: np.random.Generator, cohorts: slice, expected: Floats) -> Rows:
        """Those struck by a Poisson process, given the events expected for one ticket in each cell."""
        means = (expected * self.sizes[cohorts]).ravel()
        running = means.cumsum()
        if running[-1] < means.size:  # The same law either way: a draw for each event, or for each cell.
            cells = running.searchsorted(running[-1] * rng.random(rng.poisson(running[-1])), "right")
        else:
            cells = np.arange(means.size).repeat(rng.poisson(means))
        return self.pick(cells + 4 * cohorts.start, rng.random(cells.size))


def cell(cohort: Column, region: Column | int, sex: Column | int) -> Column:
    return 4 * cohort + (2 * region + sex)


def first_chosen(candidates: Rows, willing: Column) -> Rows:
    """From each column of candidates the first who is willing, or NOBODY."""
    # With the order of preference in the high bits, one maximum finds him: far quicker than argmax.
    preference = np.arange(len(candidates) << 32, 0, -1 << 32)[:, None] - NOBODY
    return (np.maximum.reduce((candidates + preference) * willing) & 0xFFFFFFFF) + NOBODY


def first_of_each(rows: Rows) -> Rows:
    """The positions at which each row, other than NOBODY, first appears."""
    order = rows.argsort(kind="stable")
    ranked = rows[order]
    first = ranked != NOBODY
    first[1:] &= ranked[1:] != ranked[:-1]
    return order[first]
