"""Seeded combinations of options, drawn so that every pair of options meets."""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import combinations

import numpy as np

from fso_combiner import Config, InputError
from fso_combiner.design.build import design_of

Settings = dict[str, object]
Choice = dict[str, str]
"""An option of each factor."""
Pair = tuple[tuple[str, str], tuple[str, str]]

SYMBOLS = 1 << 15
_CANDIDATES = 24
_SHARE_LEFT_OUT = 0.8


def _by_aperture(key: str, *values: object) -> Callable[[int], Settings]:
    return lambda apertures: {key: [values[n % len(values)] for n in range(apertures)]}


FACTORS: dict[str, dict[str, Settings | Callable[[int], Settings]]] = {
    "apertures": {str(count): {"link.apertures": count} for count in (4, 2, 3, 6)},
    "rule": {rule: {"loop.rule": rule} for rule in ("robust", "paper", "predictive")},
    "lanes": {str(lanes): {"hardware.lanes": lanes} for lanes in (4, 1, 16, 64)},
    "data path": {path: {"hardware.data_path": path} for path in ("rotators", "matrix")},
    "polarisation": {
        "rotation": {},
        "jones": {"loop.polarization": "jones"},
        "one signal": {"link.polarizations": 1},
        "one receiver": {"link.polarizations": 1, "hardware.polarizations": 1, "link.polarization_rms_rad": 0.3},
    },
    "modulation": {name: {"link.modulation": name} for name in ("qpsk", "bpsk", "16qam", "64qam")},
    "front end": {mode: {"front_end.mode": mode} for mode in ("off", "auto", "set")},
    "noise": {
        "9 dB": {"link.osnr_db": 9},
        "3 dB": {"link.osnr_db": 3},
        "18 dB": {"link.osnr_db": 18},
        "unequal": _by_aperture("link.snr_db", 10, 8.5, 7, 5.5),
    },
    "air": {
        "calm": {"link.scintillation": "off", "link.phase_max_hz": 1e3, "link.polarization_max_hz": 1e3},
        "turning": {"link.scintillation": "off", "link.phase_max_hz": 1e5, "link.polarization_max_hz": 1e5},
        "fading": {},
        "stationary": {"link.scintillation": "stationary"},
    },
}
VARIANTS: dict[str, dict[str, Settings | Callable[[int], Settings]]] = {
    "gears": {str(gears): {"loop.gears": gears} for gears in (0, 3)},
    "loop": {
        "rings": {"loop.error": "multi_radius"},
        "merged": {"loop.theta_g": "merged"},
        "no detector": {"loop.lock_samples": 0},
    },
    "hardware": {
        "lean": {"hardware.gradient_lanes": 1, "hardware.pack_weights": True},
        "pipelined": {"hardware.adders_per_clock": 1, "extra_clocks.weight": 2, "extra_clocks.combine": 1},
    },
}
FAULTS: dict[str, dict[str, Settings | Callable[[int], Settings]]] = {
    "skew": {
        "0.4 in all": {"link.skew_samples": [0.4]},
        "3 in all": {"link.skew_samples": [3]},
        "slight": _by_aperture("link.skew_samples", 0.1, 0.5, 0.3),
        "wide": _by_aperture("link.skew_samples", 0, 200.5, -90.25, 3),
    },
    "rail skew": {
        "alike": {"link.rail_skew_samples": [[0, 0.5, 3, 3.5]]},
        "wide": _by_aperture("link.rail_skew_samples", [2, -7.25, 30, 0.4], [0, 0, -12.5, -12], [0, 0, 0, 0]),
    },
    "conjugated": {"all": {"link.conjugated": [True]}, "some": _by_aperture("link.conjugated", True, False, False)},
    "gain": {"15 dB": {"link.gain_db": [[15, 15]]}, "unequal": _by_aperture("link.gain_db", [3, 2], [-3, -2], [0, 0])},
    "rails": {
        "dc": {"link.dc": [[0.2, 0, -0.1, 0.2]]},
        "imbalance": {"link.iq_gain_db": [[1, -1]], "link.iq_phase_deg": [[5, -5]]},
    },
    "fibre": {"each": {"link.jones": True}, "common": {"link.common_jones": True}},
    "dead": {kind: {"link.dead": [0], "link.dead_kind": kind} for kind in ("silent", "faint", "noise")},
    "pulse": {"nrz": {"link.pulse": "nrz"}},
    "scope": {"80 GS/s": {"link.scope_rate_hz": 80e9}, "20 ppm": {"link.clock_error_ppm": 20}},
    "blackout": {"early": {"link.blackouts": [[4000, 8000]]}},
}
_OPTIONS = FACTORS | {name: {"none": {}, **options} for name, options in (VARIANTS | FAULTS).items()}


def settings_of(choice: Choice, seed: int = 1) -> Settings:
    """A factor that the choice lacks has its first option."""
    settings: Settings = {"link.symbols": SYMBOLS, "link.seed": seed}
    for name, options in _OPTIONS.items():
        option = options[choice.get(name, next(iter(options)))]
        settings |= option(settings["link.apertures"]) if callable(option) else option
    return settings


def every_pair() -> set[Pair]:
    options = [(name, option) for name, own in _OPTIONS.items() for option in own]
    return {tuple(sorted(pair)) for pair in combinations(options, 2) if pair[0][0] != pair[1][0]}


def pairs_met(choice: Choice, refused_pairs: set[Pair]) -> set[Pair]:
    """A combination that cannot be built tries only the pairs that are the reason."""
    pairs = set(combinations(sorted(choice.items()), 2))
    return pairs & refused_pairs or pairs


@cache
def pairs_that_cannot_be_built() -> set[Pair]:
    return {pair for pair in every_pair() if FAULTS.keys().isdisjoint(dict(pair)) and not _can_be_built(dict(pair))}


def draw(seed: int) -> Iterator[Choice]:
    """Without end. Of several random candidates, each is the one that brings the most pairs that have not met yet."""
    rng, refused, unmet = np.random.default_rng(seed), pairs_that_cannot_be_built(), every_pair()
    while True:
        candidates = [_random_choice(rng) for _ in range(_CANDIDATES)]
        # Once all pairs have met, a design that can be built teaches more than a refusal.
        choice = max(
            candidates, key=lambda c: (len(pairs_met(c, refused) & unmet), not pairs_met(c, refused) <= refused)
        )
        unmet -= pairs_met(choice, refused)
        yield choice


def _random_choice(rng: np.random.Generator) -> Choice:
    choice = {name: str(rng.choice(list(options))) for name, options in FACTORS.items()}
    for name, options in (VARIANTS | FAULTS).items():
        choice[name] = "none" if rng.random() < _SHARE_LEFT_OUT else str(rng.choice(list(options)))
    return choice


def _can_be_built(choice: Choice) -> bool:
    try:
        design_of(Config().override(settings_of(choice)))
    except InputError:
        return False
    return True
