"""`mvrrt/Drive-v0`: Gymnasium's interface around an episode, and the reward."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

try:
    import gymnasium
except ImportError:
    raise ImportError("mvrrt's environment needs Gymnasium; in mvrrt's folder, run: pip install '.[gym]'") from None

from cockpit.campaign.sources import open_source
from cockpit.results import DriveResult
from hardware.simulated import scanner_mounts
from mvrrt._gym.episode import Episode, Observation, observation_space
from mvrrt._gym.route import Route
from sim.world import TICKS_A_SECOND
from worlds.errors import InputError
from worlds.scenario import Scenario

if TYPE_CHECKING:
    from mvrrt._gym.camera import ChaseCamera

Reward = Callable[[dict[str, Any]], float]

CLASS_FACTOR = 10.0  # by which each class outweighs the next
ENDINGS = {"goal": 100.0, "collision": -100.0, "off-map": -100.0}
_SAMPLE = 8  # scenarios of a source that varies, from which the action's bounds are taken
_DRAWS = 20  # of a `vary`, before it is given up as making no scenario
_SEEDS = 2**31


def standard_reward(info: dict[str, Any]) -> float:
    """Metres gained, less the unsafety added, plus what the ending is worth."""
    penalty = sum(added * CLASS_FACTOR**rank for rank, added in enumerate(reversed(info["added"])))
    return info["progress"] - penalty + ENDINGS.get(info["outcome"], 0.0)


class DriveEnv(gymnasium.Env[Observation, np.ndarray]):
    """`scenario` is a Scenario, a file, a shipped name or a generator's name. An action is [speed, curvature]."""

    metadata = {"render_modes": ["rgb_array"], "render_fps": 10}  # noqa: RUF012

    def __init__(
        self,
        scenario: Scenario | str | Path = "overtake",
        *,
        period: float = 0.1,
        reward: Reward = standard_reward,
        render_mode: str | None = None,
    ) -> None:
        if not 1 / TICKS_A_SECOND <= period < math.inf:
            raise ValueError(f"period must be at least {1 / TICKS_A_SECOND} s, but is {period}")
        if render_mode not in (None, *self.metadata["render_modes"]):
            raise ValueError(f"render_mode must be 'rgb_array', or 'human' through gymnasium.make, not {render_mode!r}")
        self.render_mode, self.metadata = render_mode, self.metadata | {"render_fps": round(1 / period) or 1}
        self._period, self._reward = period, reward
        self._source = scenario if isinstance(scenario, Scenario) else open_source(os.fspath(scenario))
        self._episode: Episode | None = None
        self._camera: ChaseCamera | None = None
        varies = not isinstance(self._source, Scenario) and (self._source.generated or self._source.variation)
        sample = [self._scenario(seed)[0] for seed in range(_SAMPLE if varies else 1)]
        vehicles = [each.vehicle for each in sample]
        lock = 1 / min(each.turning_radius for each in vehicles)
        least, most = -max(each.reverse_speed for each in vehicles), max(each.speed for each in vehicles)
        self.action_space = gymnasium.spaces.Box(*np.array([[least, -lock], [most, lock]], np.float32))
        self._scanners = len(scanner_mounts(sample[0]))
        self.observation_space = observation_space(self._scanners)

    @property
    def scenario(self) -> Scenario:
        """The present episode's. Its obstacles are ground truth, which the observation never holds."""
        return self._running().scenario

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """A seed gives the scenario and the noise that `mvrrt test --seed` gives."""
        super().reset(seed=seed)
        scenario, seed = self._scenario(int(self.np_random.integers(_SEEDS)) if seed is None else seed)
        if len(scanner_mounts(scenario)) != self._scanners:
            raise InputError("its number of scanners varies, and an environment's observations must keep their shape")
        before = self._episode
        route = before.route if before and before.scenario is scenario else Route(scenario)
        self._episode = Episode(scenario, seed, route)
        return self._episode.observe(), self._episode.info()

    def step(self, action: np.ndarray) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        episode, values = self._running(), np.asarray(action, np.float64).ravel().tolist()
        if len(values) != 2 or not math.isfinite(sum(values)):
            raise ValueError(f"an action is a finite [speed, curvature], not {action!r}")
        episode.advance(values[0], values[1], self._period)
        info, truncated = episode.info(), episode.outcome == "timeout"
        return episode.observe(), float(self._reward(info)), bool(episode.outcome) and not truncated, truncated, info

    def render(self) -> Any:
        if self.render_mode is None:
            return None
        from mvrrt._gym.camera import ChaseCamera  # pygame is slow to load

        self._camera = self._camera or ChaseCamera()
        return self._camera.picture(self._running())

    def result(self) -> DriveResult:
        """The episode so far, as `mvrrt.drive` would give it. One that left the map counts as a `timeout`."""
        episode = self._running()
        return episode.monitor.result("goal" if episode.outcome == "goal" else "timeout", episode.reason or "not over")

    def _running(self) -> Episode:
        if self._episode is None:
            raise gymnasium.error.ResetNeeded("call reset() first")
        return self._episode

    def _scenario(self, seed: int) -> tuple[Scenario, int]:
        """With the seed that made it: a draw whose values make no scenario gives way to the next seed's."""
        source = self._source
        if isinstance(source, Scenario):
            return source, seed
        variation = source.variation
        for tried in range(seed, seed + _DRAWS):
            try:
                values = variation.swept(tried % variation.variants) | variation.drawn(tried)
                return source.scenario(values, tried), tried
            except InputError as error:
                failure = error
        raise failure
