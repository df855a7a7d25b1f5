"""A wind rotor: eqs. 2.7 to 2.9."""

from __future__ import annotations

import math
from dataclasses import dataclass

BETZ_LIMIT = 16 / 27
# The paper gives no Cp(β, λ). This is the usual generic surface, stretched to the rotor's own best point.
_BEST_RATIO, _BEST_COEFFICIENT = 8.100117, 0.4800119
_LEAST_RATIO, _MOST_RATIO = (
    0.5,
    20.0,
)  # beyond these the fit means nothing, and the torque coefficient is held


def _generic_coefficient(ratio: float, pitch: float) -> float:
    inverse = 1 / (ratio + 0.08 * pitch) - 0.035 / (pitch**3 + 1)
    return 0.5176 * (116 * inverse - 0.4 * pitch - 5) * math.exp(-21 * inverse) + 0.0068 * ratio


@dataclass(frozen=True)
class Rotor:
    radius: float
    air_density: float
    best_ratio: float
    best_coefficient: float

    def wind_power(self, wind: float) -> float:
        return 0.5 * self.air_density * math.pi * self.radius**2 * wind**3

    def torque(self, wind: float, speed: float, pitch: float) -> float:
        """N·m, at a `speed` in rad/s and a `pitch` in degrees."""
        if wind <= 0:
            return 0.0
        stretch = _BEST_RATIO / self.best_ratio
        actual = stretch * speed * self.radius / wind
        ratio = min(max(actual, _LEAST_RATIO), _MOST_RATIO)
        coefficient = _generic_coefficient(ratio, max(pitch, 0)) * self.best_coefficient / _BEST_COEFFICIENT
        if coefficient < 0:  # feathered blades brake the rotor, but do not turn it backwards
            coefficient *= min(actual / _LEAST_RATIO, 1)
        return self.wind_power(wind) / wind * self.radius * coefficient * stretch / ratio

    @property
    def tracking_gain(self) -> float:
        """A load torque of this times the speed squared has its equilibrium at the best tip-speed ratio."""
        return self.best_coefficient * self.wind_power(self.radius / self.best_ratio)
