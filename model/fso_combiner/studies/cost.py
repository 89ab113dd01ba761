"""An estimate of a design's area on UltraScale+.

The bits in each kind of structure are counted from the design, and the area of one such bit is fitted to Yosys's
results for the designs in calibration.json.
"""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import nnls

from fso_combiner.base.arrays import Reals
from fso_combiner.config.config import Config
from fso_combiner.design.design import Design
from fso_combiner.design.formats import gradient_operands

CALIBRATION = Path(__file__).with_name("calibration.json")
FLIP_FLOP_LUTS = 0.5
DSP_LUTS = 100
"""An UltraScale+ device has two flip-flops per LUT, and roughly a hundred LUTs per DSP."""
_DSP_OPERANDS = (27, 18)
_SMALLEST_DSP_PRODUCT = 9


@dataclass(frozen=True)
class Cost:
    luts: int
    """Those used as memory and shift registers included."""
    flip_flops: int
    dsps: int

    @property
    def total(self) -> float:
        return self.luts + FLIP_FLOP_LUTS * self.flip_flops + DSP_LUTS * self.dsps


def estimate_cost(design: Design) -> Cost:
    luts, flip_flops = _structure_bits(design) @ _area_per_bit()
    dsps = sum(count * _tiles(*widths) for count, *widths in _multipliers(design))
    return Cost(round(luts + _multiplier_luts(design)), round(flip_flops), dsps)


def calibration_rows() -> list[dict[str, Any]]:
    rows: list[dict[str, Any]] = json.loads(CALIBRATION.read_text(encoding="utf-8"))
    return rows


@cache
def _area_per_bit() -> Reals:
    """(structures, [LUTs, flip-flops]), by least squares on relative errors, with no negative area."""
    rows = [row for row in calibration_rows() if not row["held_out"]]
    designs = [Design(Config().override(row["settings"])) for row in rows]
    bits = np.array([_structure_bits(design) for design in designs])
    measured = np.array([[row["area"]["luts"] + row["area"]["lut_ram"], row["area"]["flip_flops"]] for row in rows])
    measured[:, 0] -= [_multiplier_luts(design) for design in designs]
    return np.array([nnls(bits / column[:, None], np.ones(len(rows)))[0] for column in measured.T]).T


def _structure_bits(design: Design) -> Reals:
    w = {name: format.width for name, format in design.formats.items()}
    hardware, steps = design.config.hardware, design.requantizations
    n, lanes, used, stages = design.apertures, design.lanes, design.gradient_lanes, hardware.cordic_stages
    angle_field, q_field = (w[name] for name in gradient_operands(design.architecture))

    def rounded(name: str) -> int:
        """The bits that a requantisation keeps, in its incrementer and its overflow test."""
        return min(steps[name].source.width, steps[name].source.width - steps[name].shift)

    data_rounding = n * lanes * 4 * (rounded("rotated") + rounded("weighted")) + lanes * 4 * (
        rounded("sum") + rounded("output")
    )
    structures = {
        "buses": 1,
        "input": n * lanes * 4 * w["adc"],
        "cordic": n * lanes * 4 * w["cordic"] * (stages + 1) + n * 2 * w["angle"] * stages,
        "weighting": n * lanes * 4 * (w["rotated"] + w["weighted"]),
        "rounding": data_rounding * (hardware.rounding != "floor"),
        "aperture tree": lanes * 4 * (n * w["weighted"] + w["sum"] + 2 * w["output"]),
        "radius error": used * (10 * w["output"] + 8 * w["error"] + 2 * w["feedback"]),
        "gradients": n * used * (4 * (angle_field + w["sum"]) + 3 * (q_field + w["feedback"])),
        "steps": (3 * n + 1) * (w["gradient_q"] + w["mu_q"] / 2),
        "accumulators": n * (2 * w["phase"] + w["q"]),
        "robust rule": (n * (w.get("omega", 0) + w["mu_q"] + w["gradient_q"]) + 60) * design.architecture.robust,
        "exponential": n * w["weight"] * (1 + 2**hardware.exp_table_bits / 128),
    }
    return np.array(list(structures.values()), np.float64)


def _multiplier_luts(design: Design) -> int:
    """A product that is too small for a DSP takes a LUT for each pair of operand bits."""
    return sum(count * a * b for count, a, b in _multipliers(design) if not _tiles(a, b))


def _multipliers(design: Design) -> list[tuple[int, int, int]]:
    """How many there are of each kind, and the widths of their operands."""
    f, shape = design.formats, design.architecture
    w = {name: format.width + (not format.signed) for name, format in f.items()}
    angle_field, q_field = (w[name] for name in gradient_operands(shape))
    n, used, has_theta_g = design.apertures, design.gradient_lanes, shape.theta_g != "off"
    return [
        (4 * n * design.lanes, w["rotated"], w["weight"]),
        (4 * n * used, angle_field, w["sum"]),
        (4 * n * used, q_field, w["feedback"]),
        ((4 + 2 * has_theta_g) * used, w["output"], w["output"]),
        (4 * used, w["error"], w["output"]),
        ((has_theta_g + 2 * shape.robust) * used, w["error"] + 1, w["error"]),
        (2 * n + has_theta_g + shape.robust, w["gradient_q"], w["mu_q"]),
        (n, w["gradient_q"], w.get("mu_q_scaled", w["mu_q"])),
        (shape.robust, w["mu_q"], f["weight"].summed(n).width + 1),
    ]


def _tiles(*widths: int) -> int:
    """A wider product is cut into pieces, each of which spends a bit on a sign."""
    if sum(widths) < _SMALLEST_DSP_PRODUCT:
        return 0
    pieces = [
        -(-(width - 1) // (most - 1)) for width, most in zip(sorted(widths, reverse=True), _DSP_OPERANDS, strict=True)
    ]
    return pieces[0] * pieces[1]
