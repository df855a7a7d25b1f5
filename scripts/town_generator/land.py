"""The ground under the town: a river valley that falls to the east, and three hills."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass

from town_generator.plan import DISTRICTS, GROUND_RANGE, District

RIVER_BANK = 75.0  # m from the river's middle that stay unbuilt

# Summit, height (m) and spread (m) on the plan.
HILLS = ((600 + 2100j, 84, 640), (3850 + 1900j, 48, 800), (-100 - 2000j, 12, 550))


@dataclass(frozen=True)
class Land:
    """The plan stretched to `scale` times its area. Heights and the size of a street block stay the same."""

    scale: float

    @property
    def stretch(self) -> float:
        return math.sqrt(self.scale)

    def north_of_river(self, point: complex) -> float:
        """In metres; negative on the south bank."""
        east = point.real / self.stretch
        return point.imag - self.stretch * (-450 - 0.1 * east + 160 * math.sin(east / 520 + 0.6))

    def elevation(self, point: complex) -> float:
        on_plan = point / self.stretch
        from_river = abs(self.north_of_river(point)) / self.stretch
        valley = 22 - 0.005 * on_plan.real + 26 * (1 - math.exp(-from_river / 1400))
        hills = sum(
            height * math.exp(-0.5 * (abs(on_plan - summit) / spread) ** 2)
            for summit, height, spread in HILLS
        )
        return valley + hills + 1.2 * math.sin(point.real / 170) * math.sin(point.imag / 210)

    def district_at(self, point: complex) -> District | None:
        """None in open country."""
        if abs(self.north_of_river(point)) < RIVER_BANK:
            return None
        elevation = self.elevation(point)
        for district in DISTRICTS:
            lowest, highest = GROUND_RANGE[district.zone]
            if lowest <= elevation <= highest and _covers(district, point / self.stretch):
                return district
        return None


def _covers(district: District, on_plan: complex) -> bool:
    """A district is an ellipse with a lobed edge."""
    offset = on_plan - district.centre
    radius, angle = cmath.polar(
        complex(offset.real / district.half_width, offset.imag / district.half_height)
    )
    # The year serves as a phase, so that no two districts have the same outline.
    return radius < 1 + 0.1 * math.sin(3 * angle + district.built) + 0.07 * math.sin(5 * angle)
