"""What the optimiser may change in a design, and the steps by which it changes each."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any, Protocol

from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.config.hardware import HeadroomConfig
from fso_combiner.cost.estimate import Cost, estimate_cost
from fso_combiner.design.build import design_of
from fso_combiner.studies.sweep.sweeps import WORD_KEYS, allowed, used

Change = dict[str, Any]
"""New values, by key."""

DATA_KEYS = tuple(
    f"bits.{name}"
    for name in (
        "adc levelled corrected cordic rotated weight weighted sum output error feedback gradient correlation".split()
    )
)
HEADROOM_KEYS = tuple(f"headroom.{item.name}" for item in fields(HeadroomConfig))
BACKOFF_KEYS = ("hardware.adc_backoff_db", "leveller.backoff_db")
ROUNDING_KEYS = ("hardware.rounding", "hardware.update_rounding")
RANGE_KEYS = (*HEADROOM_KEYS, *BACKOFF_KEYS)
SEARCHED_KEYS = (*WORD_KEYS, *RANGE_KEYS, *ROUNDING_KEYS)
_BACKOFF_STEP_DB = 1.5


class Knob(Protocol):
    def shorter(self, config: Config) -> list[Change]:
        """The ways to take one bit out, which the search repeats for as long as the loss allows."""

    def others(self, config: Config) -> list[Change]:
        """The single steps that `shorter` does not give."""


@dataclass(frozen=True)
class WordLengths:
    """Word lengths that move together. A word that has a `headroom` key can also gain or lose its top bit."""

    keys: tuple[str, ...]
    headroom: str | None = None

    def shorter(self, config: Config) -> list[Change]:
        return self._by(config, -1)

    def others(self, config: Config) -> list[Change]:
        return self._by(config, 1)

    def _by(self, config: Config, bits: int) -> list[Change]:
        now, keys = config.flat(), (*self.keys, self.headroom) if self.headroom else self.keys
        kept = {key: now[key] for key in keys}
        ends = dict.fromkeys((self.keys, keys))
        return [kept | {key: now[key] + bits for key in moving} for moving in ends]


@dataclass(frozen=True)
class Settings:
    """Roundings and ranges. They form one knob, because their gains do not add up."""

    keys: tuple[str, ...]

    def shorter(self, config: Config) -> list[Change]:
        return []

    def others(self, config: Config) -> list[Change]:
        now = config.flat()
        return [{key: value} for key in used(config, self.keys) for value in _neighbours(key, now[key])]


def _neighbours(key: str, now: Any) -> list[Any]:
    if key in ROUNDING_KEYS:
        return [word for word in allowed(key).words if word != now]
    step = _BACKOFF_STEP_DB if key in BACKOFF_KEYS else 1
    return [now - step, now + step]


def free_knobs(config: Config, kept: Collection[str]) -> list[Knob]:
    """Each word at a length of its own."""
    headrooms = {key.replace("headroom", "bits"): key for key in HEADROOM_KEYS if key not in kept}
    words = [WordLengths((key,), headrooms.get(key)) for key in searched(config, WORD_KEYS, kept)]
    return [*words, settings((*kept, *HEADROOM_KEYS))]


def uniform_knobs(config: Config, kept: Collection[str]) -> list[Knob]:
    """As `free_knobs`, but all data words share one length."""
    control = [WordLengths((key,)) for key in searched(config, WORD_KEYS, kept) if key not in DATA_KEYS]
    return [WordLengths(searched(config, DATA_KEYS, kept)), *control, settings(kept)]


def settings(kept: Collection[str]) -> Settings:
    """All that can change while the word lengths stay."""
    return Settings(tuple(key for key in (*ROUNDING_KEYS, *RANGE_KEYS) if key not in kept))


def searched(config: Config, keys: Iterable[str], kept: Collection[str]) -> tuple[str, ...]:
    """Keep only the keys that the design uses and that the search may change."""
    return used(config, (key for key in keys if key not in kept))


def changed(config: Config, change: Mapping[str, Any]) -> Config | None:
    """The configuration with the change. None if a value is not allowed, or the design cannot be built."""
    try:
        config = config.override(change)
    except InputError:
        return None
    return config if cost_of(config) else None


def lengthened(config: Config, bits: int, kept: Collection[str]) -> Config | None:
    """The configuration with more bits in every word, up to each key's limit."""
    now = config.flat()
    return changed(config, {key: min(now[key] + bits, allowed(key).high) for key in searched(config, WORD_KEYS, kept)})


@lru_cache(maxsize=1 << 16)
def cost_of(config: Config) -> Cost | None:
    """The estimated cost, or None if the design cannot be built."""
    try:
        return estimate_cost(design_of(config))
    except InputError:
        return None
