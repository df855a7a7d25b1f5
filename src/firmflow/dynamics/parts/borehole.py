"""The ground around a borehole, as an infinite cylindrical source (eqs. 2.12 to 2.15).

Eq. 2.12 holds for a heat flow that never changes. A sum of first-order lags with the same step response holds for
any flow, by superposition, and is a set of differential equations.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from firmflow.energy.series.columns import Floats


def cylinder_response(fourier: ArrayLike) -> Floats:
    """G at the borehole's wall, for Fourier numbers from 0.1 to a million."""
    exponent = np.polyval([3.5961e-3, -0.05508, 0.36081, -0.89129], np.log10(fourier))
    return np.asarray(10**exponent, float)


@cache
def lags() -> tuple[tuple[float, float], ...]:
    """Pairs of a weight and a time constant, in Fourier numbers, whose step responses add up to G."""
    from scipy.optimize import nnls

    fourier, constants = np.logspace(-1, 6, 200), np.logspace(-1.5, 6.5, 13)
    shares = -np.expm1(-fourier[:, None] / constants) / cylinder_response(fourier)[:, None]
    weights = nnls(shares, np.ones(len(fourier)))[0]
    return tuple(
        (float(weight), float(constant))
        for weight, constant in zip(weights, constants, strict=True)
        if weight
    )
