"""Synthesise seeded random designs and record their areas for the cost estimate."""

import json
import random
from dataclasses import asdict

from fso_combiner import Config, InputError
from fso_combiner.cost.estimate import CALIBRATION
from fso_combiner.design.build import design_of
from fso_combiner.rtl.export import write_sources
from fso_combiner.rtl.synthesis import measure_area
from fso_combiner.rtl.tools import scratch_folder

FITTED_SHAPES = [(1, 1), (2, 1), (3, 1), (4, 1), (6, 1), (2, 2), (1, 4), (3, 2)] * 3
HELD_OUT_SHAPES = [(2, 1), (4, 1), (5, 1), (4, 2), (2, 8), (16, 1), (3, 4), (12, 1)]
_LOCK, _JONES, _FRONT_END = {"loop.lock_samples": 4096}, {"loop.polarization": "jones"}, {"front_end.mode": "set"}
FITTED_OPTIONS = [
    (1, 1, _LOCK | {"loop.rule": "paper"}),
    (3, 1, _LOCK | {"loop.rule": "robust"}),
    (1, 1, _JONES | {"bits.jones": 6}),
    (2, 1, _JONES | {"bits.jones": 9}),
    (1, 2, _JONES | {"bits.jones": 11}),
    (1, 1, _FRONT_END | {"bits.tap": 6, "bits.corrected": 7, "bits.coefficient": 11}),
    (2, 1, _FRONT_END | {"front_end.taps": 6, "bits.coefficient": 7}),
    (1, 2, _FRONT_END | {"bits.tap": 9, "bits.corrected": 10}),
]
HELD_OUT_OPTIONS = [(2, 1, _LOCK | _JONES | _FRONT_END)]
_PREDICTIVE = {"loop.rule": "predictive", "hardware.gradient_lanes": "all"}
FITTED_FOR_LANES = [
    (2, 2, {"hardware.pack_weights": True, "bits.rotated": 8, "bits.weight": 10}),
    (3, 1, _PREDICTIVE | {"bits.correlation": 10, "bits.angle": 11}),
    (3, 1, _PREDICTIVE | {"bits.correlation": 17, "bits.angle": 6}),
    (5, 1, _PREDICTIVE | {"bits.correlation": 13}),
    (3, 4, _PREDICTIVE | {"bits.correlation": 12}),
]
HELD_OUT_FOR_LANES = [(4, 2, _PREDICTIVE | {"hardware.pack_weights": True, "bits.rotated": 8, "bits.weight": 9})]
WORD_RANGES = {
    "adc": (4, 10),
    "angle": (5, 12),
    "cordic": (6, 14),
    "rotated": (4, 12),
    "weight": (8, 13),
    "weighted": (6, 15),
    "sum": (4, 12),
    "output": (5, 14),
    "error": (5, 12),
    "feedback": (5, 14),
    "gradient": (5, 16),
    "step": (6, 14),
    "phase": (12, 22),
    "q": (11, 22),
}


def draw(rng: random.Random, apertures: int, lanes: int, options: dict[str, object] | None = None) -> dict[str, object]:
    while True:
        size = rng.random()
        values: dict[str, object] = {
            f"bits.{name}": round(low + (high - low) * (size + rng.random()) / 2)
            for name, (low, high) in WORD_RANGES.items()
        }
        values |= {
            "link.apertures": apertures,
            "loop.rule": rng.choice(["paper", "robust"]),
            "hardware.lanes": lanes,
            "hardware.gradient_lanes": rng.choice([lanes, lanes, max(lanes // 2, 1)]),
            "hardware.cordic_stages": rng.randint(2, 8),
            "hardware.exp_table_bits": rng.randint(2, 7),
            "hardware.rounding": rng.choice(["half_up", "half_up", "floor"]),
            "loop.lock_samples": 0,
            **(options or {}),
            # The estimate counts these blocks, and does not fit them.
            "loop.gears": 0,
            "loop.coherent_lock": False,
        }
        try:
            design_of(Config().override(values))
        except InputError:
            continue
        return values


def designs() -> list[tuple[bool, dict[str, object]]]:
    """Each with whether it is held out of the fit."""
    rng = random.Random(0)
    groups = (FITTED_SHAPES, HELD_OUT_SHAPES, FITTED_OPTIONS, HELD_OUT_OPTIONS, FITTED_FOR_LANES, HELD_OUT_FOR_LANES)
    return [(bool(i % 2), draw(rng, *shape)) for i, shapes in enumerate(groups) for shape in shapes]


def measure(held_out: bool, settings: dict[str, object]) -> dict[str, object]:
    with scratch_folder() as folder:
        area = measure_area(write_sources(design_of(Config().override(settings)), folder), "xcup")
    print(area, flush=True)
    return {"held_out": held_out, "area": asdict(area), "settings": settings}


if __name__ == "__main__":
    rows = [measure(*design) for design in designs()]
    CALIBRATION.write_text("[\n" + ",\n".join(map(json.dumps, rows)) + "\n]\n")
