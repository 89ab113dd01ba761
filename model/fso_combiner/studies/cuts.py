"""The ways to take one bit out of a design, and what is left."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import fields
from functools import lru_cache

from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.config.hardware import HeadroomConfig
from fso_combiner.design.design import Design
from fso_combiner.studies.cost import Cost, estimate_cost
from fso_combiner.studies.sweeps import WORD_KEYS, allowed_range, unused_keys

Cut = tuple[str, ...]
"""The keys that go down by one together."""

DATA_KEYS: Cut = tuple(
    f"bits.{name}" for name in "adc corrected cordic rotated weight weighted sum output error feedback gradient".split()
)
HEADROOM_KEYS = tuple(f"headroom.{item.name}" for item in fields(HeadroomConfig))
LOW_BITS: tuple[Cut, ...] = tuple((key,) for key in WORD_KEYS)
TOP_BITS: tuple[Cut, ...] = tuple((key.replace("headroom", "bits"), key) for key in HEADROOM_KEYS)
CONTROL_CUTS = tuple(cut for cut in LOW_BITS if cut[0] not in DATA_KEYS)
"""Those that leave the data words alone."""


@lru_cache(maxsize=1 << 16)
def cost_of(config: Config) -> Cost | None:
    """None if the design cannot be built."""
    try:
        return estimate_cost(Design(config))
    except InputError:
        return None


def moved(config: Config, bits_added: Mapping[Cut, int]) -> Config:
    """With bits put in or taken out, as far as each key allows."""
    now, changes = config.flat(), Counter[str]()
    for cut, bits in bits_added.items():
        changes.update(dict.fromkeys(cut, bits))
    return nearest_allowed(config, {key: now[key] + change for key, change in changes.items()})


def nearest_allowed(config: Config, values: Mapping[str, int]) -> Config:
    """A key that the design does not use stays as it is, so the search spends no trials on it."""
    ranges = {key: allowed_range(key) for key in values.keys() - unused_keys(config)}
    return config.override({key: min(max(values[key], span[0]), span[-1]) for key, span in ranges.items()})
