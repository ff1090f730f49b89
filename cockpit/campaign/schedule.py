"""All the trials of a campaign, in order, made one at a time."""

from __future__ import annotations

import hashlib
from collections.abc import Container, Iterable, Iterator
from pathlib import Path

from autopilot.agents.agent import Agent
from cockpit.campaign.runner import Job
from cockpit.campaign.sources import Source, open_source, source_names
from cockpit.campaign.trial import EMULATED, SIMULATED, Trial
from worlds.errors import InputError, Origin
from worlds.files import limits
from worlds.files.text import read_bytes
from worlds.scenario import Scenario

_PACKAGES = ("worlds", "planner", "sim", "hardware", "autopilot", "cockpit")
_SAMPLE = 20  # trials of which one must make a scenario; if none does, the file is at fault and not the draw


class Schedule:
    """Reads every scenario at once, so that bad input is refused before the first drive, but keeps none."""

    def __init__(
        self, paths: Iterable[str], seeds: range, rig: str, variant: int | None = None, agent: Agent | None = None
    ) -> None:
        self.names = source_names(paths)
        self.size = 0
        self._seeds, self._rig, self._variant, self._agent = seeds, rig, variant, agent
        key = hashlib.sha256(repr((self.names, seeds, rig, variant, agent and agent.fingerprint)).encode())
        for name in self.names:
            source = open_source(name)
            self._check(name, source)
            self.size += len(self._variants(source)) * len(seeds)
            key.update(source.fingerprint().encode())
        if rig not in (SIMULATED, EMULATED):
            from hardware.rigschema import read_rig  # the device libraries are slow to load

            read_rig(rig)
            key.update(read_bytes(Path(rig), limits.DOCUMENT_BYTES))
        for package in _PACKAGES:
            for module in sorted(Path(__file__).parents[2].joinpath(package).rglob("*.py")):
                key.update(module.read_bytes())
        self.key = key.hexdigest()[:32]  # the same only for the same trials of the same program

    def jobs(self, done: Container[int]) -> Iterator[Job]:
        for number, (source, trial) in enumerate(self._trials()):
            if number not in done:
                yield Job(number, trial, _scenario_of(source, trial))

    def save(self, numbers: Container[int], folder: Path) -> None:
        """Writes those trials' scenarios, each of which `mvrrt drive` repeats with the seed in its name."""
        for number, (source, trial) in enumerate(self._trials()):
            if number in numbers:
                file = folder / f"{number}-{Path(trial.source).stem}-seed-{trial.seed}.yaml"
                source.save(file, trial.swept | trial.drawn, trial.seed)

    def _trials(self) -> Iterator[tuple[Source, Trial]]:
        for name in self.names:
            source = open_source(name)
            for variant in self._variants(source):
                yield from ((source, self._trial(name, source, variant, seed)) for seed in self._seeds)

    def _trial(self, name: str, source: Source, variant: int, seed: int) -> Trial:
        swept, drawn = source.variation.swept(variant), source.variation.drawn(seed)
        return Trial(name, seed, self._rig, variant, swept, drawn, generated=source.generated, agent=self._agent)

    def _variants(self, source: Source) -> range:
        return range(source.variation.variants) if self._variant is None else range(self._variant, self._variant + 1)

    def _check(self, name: str, source: Source) -> None:
        variants = source.variation.variants
        if self._variant is not None and self._variant >= variants:
            raise InputError(f"has no variant {self._variant}; its last is {variants - 1}", Origin(name))
        if not source.variation:
            return
        for seed in range(_SAMPLE):
            made = _scenario_of(source, self._trial(name, source, seed * variants // _SAMPLE, seed))
            if not isinstance(made, InputError):
                return
            cause = made.cause
        raise InputError(f"vary: its values make no scenario: {cause}", source.variation.origin)


def _scenario_of(source: Source, trial: Trial) -> Scenario | InputError:
    try:
        return source.scenario(trial.swept | trial.drawn, trial.seed)
    except InputError as error:
        return error
