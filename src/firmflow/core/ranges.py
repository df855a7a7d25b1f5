"""Many ranges of whole numbers at once."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray


def spread(firsts: NDArray[Any], lasts: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Every number of each range from first to before last: the range's place, and the number."""
    sizes = np.maximum(lasts - firsts, 0)
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) - np.repeat(np.cumsum(sizes) - sizes - firsts, sizes)
