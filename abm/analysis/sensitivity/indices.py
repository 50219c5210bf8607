"""The two methods, as arithmetic on any function's inputs and outputs. Designs fill the unit cube."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import stats
from scipy.stats import qmc

from abm.analysis.intervals import CONFIDENCE

Array = NDArray[np.float64]

_RESAMPLES = 400


def latin_hypercube(size: int, samples: int, seed: int) -> Array:
    return qmc.LatinHypercube(size, rng=seed).random(samples)


def prcc(inputs: Array, output: Array) -> pd.DataFrame:
    """A row for each input: its rank correlation with the output, once the other inputs are allowed for.

    The interval is Fisher's, and `p` is from the t test (Marino et al. 2008).
    """
    count, size = inputs.shape
    ranks = stats.rankdata(np.column_stack([inputs, output]), axis=0)
    values = np.zeros(size)
    for index in range(size):
        others = np.column_stack([np.ones(count), np.delete(ranks, [index, size], axis=1)])
        pair = ranks[:, [index, size]]
        left = pair - others @ np.linalg.lstsq(others, pair)[0]
        # If the other inputs explain the ranks wholly, what is left is rounding error.
        values[index] = np.corrcoef(left.T)[0, 1] if left[:, 1].std() > 1e-9 * count else 0
    fisher = np.arctanh(values.clip(-1 + 1e-15, 1 - 1e-15))
    margin = stats.norm.ppf((1 + CONFIDENCE) / 2) / np.sqrt(count - size - 2)
    freedom = count - size - 1
    p = 2 * stats.t.sf(np.abs(np.sinh(fisher)) * np.sqrt(freedom), freedom)
    return pd.DataFrame(
        {
            "index": "prcc",
            "value": values,
            "low": np.tanh(fisher - margin),
            "high": np.tanh(fisher + margin),
            "p": p,
        }
    )


def saltelli_design(size: int, samples: int, seed: int) -> Array:
    """Blocks of `samples` rows: A, B, then A with each column in turn taken from B."""
    a, b = np.hsplit(qmc.Sobol(2 * size, rng=seed).random(samples), 2)
    return np.vstack([a, b, *(np.where(np.arange(size) == index, b, a) for index in range(size))])


def sobol(output: Array, size: int, seed: int) -> pd.DataFrame:
    """First-order and total indices for each input, from outputs on `saltelli_design`, with bootstrap intervals."""
    blocks = output.reshape(size + 2, -1)
    samples = blocks.shape[1]
    blocks = np.vstack([blocks, blocks[0]])  # SciPy fails on one input alone, so an idle one is added.

    def indices(rows: NDArray[np.int64]) -> Array:
        chosen = blocks[:, None, rows]
        found = stats.sobol_indices(func={"f_A": chosen[0], "f_B": chosen[1], "f_AB": chosen[2:]}, n=samples)
        return np.append(found.first_order[:size], found.total_order[:size])

    resamples = np.random.default_rng(seed).integers(samples, size=(_RESAMPLES, samples))
    low, high = np.quantile(
        [indices(rows) for rows in resamples], [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2], axis=0
    )
    columns = {
        "index": np.repeat(["first", "total"], size),
        "value": indices(np.arange(samples)),
        "low": low,
        "high": high,
    }
    return pd.DataFrame(columns, index=np.tile(np.arange(size), 2))
