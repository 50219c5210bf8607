"""Names for the kinds of array that the engine passes around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.intp]
"""Positions in the People columns. A position is reused after a death; an id never is."""
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Column = NDArray[Any]

NO_ROWS: Rows = np.empty(0, np.intp)
