"""How the vehicle is driven: the few constants that a user could want, held within what one vehicle can do."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from worlds.scenario import Vehicle

LEAST_MARGIN = 0.1  # m; scanners cannot place a surface well enough to skim it
_TYRES = 8.0  # m/s² of braking, whatever the data sheet says
_ENGINE = 3.5  # m/s², likewise
_QUICKEST_STEERING = 0.2  # s to full lock
_SHORTEST_BODY = 1.0  # m; a shorter one could step over a thin wall between two samples of a path


@dataclass(frozen=True)
class Style:
    acceleration: float = 1.3  # m/s²
    braking: float = 1.2  # m/s²
    firm_braking: float = 2.2  # m/s²; still no emergency, and worth it to stop for an amber light
    jerk: float = 1.6  # m/s³
    cornering: float = 1.9  # m/s²
    headway: float = 1.8  # s behind a leader, on top of the room to pull out
    spare_time: float = 2.8  # s by which it clears a place before another road user gets there
    room: float = 0.8  # m beyond the margin that it takes where no rule is the worse for it
    tracking_error: float = 0.08  # m by which the body may stray from a chosen path


class Limits(NamedTuple):
    """A style for one vehicle, as the kernels read it."""

    middle: float  # m from the pose to the middle of the body
    half_length: float
    half_width: float
    front: float
    margin: float
    room: float
    speed: float
    lock: float  # 1/m
    steering_rate: float  # 1/m of curvature a second
    delay: float
    acceleration: float
    hardest_acceleration: float
    braking: float
    firm_braking: float
    hardest_braking: float
    early_braking: float  # the most, for a road user that is still far off or is pulling ahead
    jerk: float
    cornering: float
    headway: float
    spare_time: float
    tracking_error: float

    @classmethod
    def of(
        cls, vehicle: Vehicle, style: Style, *, delay: float, steering_time: float, acceleration: float, braking: float
    ) -> Limits:
        """The keywords are those of the vehicle's data sheet."""
        hardest = min(braking, _TYRES)
        limits = cls(
            middle=vehicle.length / 2 - vehicle.rear_overhang,
            half_length=max(vehicle.length, _SHORTEST_BODY) / 2,
            half_width=vehicle.width / 2,
            front=vehicle.front,
            margin=max(vehicle.margin, LEAST_MARGIN),
            room=style.room,
            speed=vehicle.speed,
            lock=1 / vehicle.turning_radius,
            steering_rate=1 / (vehicle.turning_radius * max(steering_time, _QUICKEST_STEERING)),
            delay=delay,
            acceleration=min(style.acceleration, 0.9 * acceleration),
            hardest_acceleration=min(acceleration, _ENGINE),
            braking=min(style.braking, 0.5 * hardest),
            firm_braking=min(style.firm_braking, 0.75 * hardest),
            hardest_braking=hardest,
            early_braking=min(style.firm_braking, 0.75 * hardest),
            jerk=style.jerk,
            cornering=style.cornering,
            headway=style.headway,
            spare_time=style.spare_time,
            tracking_error=style.tracking_error,
        )
        return cls(*map(float, limits))

    def urgent(self) -> Limits:
        """For when comfort would end in contact, or miss the goal."""
        return self._replace(
            acceleration=self.hardest_acceleration,
            braking=self.firm_braking,
            early_braking=self.hardest_braking,
            jerk=4 * self.jerk,
            cornering=min(2.5 * self.cornering, max(0.7 * self.hardest_braking, 1.5 * self.cornering)),
        )
