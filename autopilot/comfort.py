"""How hard the autopilot drives when there is no emergency."""

from __future__ import annotations

from dataclasses import dataclass

from hardware.ports import Handling
from worlds.scenario import Vehicle

ACCELERATION = 1.3  # m/s²
BRAKING = 1.3  # m/s²
FIRM_BRAKING = 2.0  # m/s²; still no emergency, and worth it to stay out of the oncoming lane
CORNERING = 2.0  # m/s²
HARDEST_BRAKING = 8.0  # m/s²; what tyres give, whatever the data sheet says
QUICKEST_STEERING = 0.2  # s to full lock


@dataclass(frozen=True)
class Limits:
    """Comfort, held within what one vehicle can do."""

    acceleration: float
    braking: float
    firm_braking: float
    hardest_braking: float
    steering_rate: float  # 1/m of curvature a second
    delay: float

    @classmethod
    def of(cls, vehicle: Vehicle, handling: Handling) -> Limits:
        hardest = min(handling.braking, HARDEST_BRAKING)
        return cls(
            min(ACCELERATION, handling.acceleration),
            min(BRAKING, 0.6 * hardest),
            min(FIRM_BRAKING, 0.8 * hardest),
            hardest,
            1 / (vehicle.turning_radius * max(handling.steering_time, QUICKEST_STEERING)),
            handling.delay,
        )
