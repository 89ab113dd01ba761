"""A design and its controls as the plain integers and arrays that the compiled loop takes."""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls
from fso_combiner.design.design import Design
from fso_combiner.design.formats import gradient_operands
from fso_combiner.design.signals import SATURATING
from fso_combiner.fixed.accumulators import FrequencyLoop
from fso_combiner.fixed.exp import ExpTable
from fso_combiner.fixed.quantize import Quantizer, quantizer

COUNTERS = (*SATURATING, "adc", "never")
"""The last takes the quantisers whose range always suffices."""
_NARROW_BITS = 31
_BATCH_VALUES = 4096
_POOL_SIGNALS = 100
"""More arrays of one value per sample and aperture than any batch takes."""


class Rules(NamedTuple):
    basis: Quantizer
    rotated: Quantizer
    weighted: Quantizer
    sum: Quantizer
    output: Quantizer
    power: Quantizer
    crosstalk: Quantizer
    feedback: Quantizer
    gradient_phi: Quantizer
    gradient_theta: Quantizer
    gradient_q: Quantizer
    gradient_g: Quantizer
    gradient_c: Quantizer
    mu_q_scaled: Quantizer
    phi_increment: Quantizer
    theta_increment: Quantizer
    theta_g_increment: Quantizer
    q_increment: Quantizer


class Parameters(NamedTuple):
    """What the Verilog has as parameters."""

    narrow: bool
    """Every exact intermediate result fits an int32."""
    batch: int
    """Beats that run through each block together."""
    lanes: int
    gradient_lanes: int
    robust: bool
    has_theta_g: bool
    merged: bool
    multi_radius: bool
    angle_uses_weighted: bool
    q_uses_weighted: bool
    angle_bits: int
    phase_bits: int
    q_own_align: int
    atan_table: Codes
    exp_table: ExpTable
    frequency: FrequencyLoop
    q_clamp: Quantizer
    rules: Rules


class Registers(NamedTuple):
    """What the Verilog has as registers. The enables are 0 or 1 for each aperture, with the mask applied."""

    mu_phi: int
    mu_theta: int
    mu_q: int
    mu_g: int
    mu_c: int
    r_ref: int
    r_spacing: int
    startup_beats: int
    in_use: Codes
    enable_phi: Codes
    enable_theta: Codes
    enable_q: Codes
    adapt_g: bool


class State(NamedTuple):
    beats: Codes
    phi: Codes
    omega: Codes
    theta: Codes
    theta_g: Codes
    q: Codes
    angle_history: Codes
    weight_history: Codes
    theta_g_history: Codes
    counts: Codes


class Pools(NamedTuple):
    """The memory of `work.Work`."""

    codes: Codes
    words: Codes
    used: Codes


def _batch(design: Design) -> int:
    delays = design.architecture.delays
    in_cache = max(_BATCH_VALUES // (design.lanes * design.apertures), 1)
    return min(delays.angle + 1, delays.weight + 1, in_cache)


def pools(design: Design) -> Pools:
    size = _POOL_SIGNALS * (_batch(design) * design.lanes * design.apertures + 8)
    return Pools(np.empty(size, np.int32), np.empty(size, np.int64), np.zeros(2, np.int64))


def parameters(design: Design) -> Parameters:
    shape, f = design.architecture, design.formats
    unused = quantizer(0, "floor", 0, 0, COUNTERS.index("never"))
    rules = dict.fromkeys(Rules._fields, unused)
    for name, step in design.requantizations.items():
        counter = COUNTERS.index(name if name in COUNTERS else "never")
        rules[name] = quantizer(step.shift, step.rounding, step.target.lowest, step.target.highest, counter)
    omega_limit = unused
    if shape.robust:
        omega_limit = quantizer(0, "floor", f["omega"].lowest, f["omega"].highest, COUNTERS.index("omega"))
    angle_operand, q_operand = gradient_operands(shape)
    return Parameters(
        narrow=all(
            step.working_bits <= _NARROW_BITS for name, step in design.requantizations.items() if name != "mu_q_scaled"
        ),
        batch=_batch(design),
        lanes=design.lanes,
        gradient_lanes=design.gradient_lanes,
        robust=shape.robust,
        has_theta_g=shape.theta_g != "off",
        merged=shape.theta_g == "merged",
        multi_radius=shape.multi_radius,
        angle_uses_weighted=angle_operand == "weighted",
        q_uses_weighted=q_operand == "weighted",
        angle_bits=f["angle"].width,
        phase_bits=f["phase"].width,
        q_own_align=design.q_own_align,
        atan_table=np.array(design.atan_table, np.int32),
        exp_table=ExpTable(
            np.array(design.exp_table, np.int32),
            design.config.hardware.exp_table_bits,
            f["q"].frac,
            shape.weight_octaves[1] - 1,
        ),
        frequency=FrequencyLoop(shape.frequency_shift, shape.leak_shift, omega_limit),
        q_clamp=quantizer(0, "floor", *design.q_limits, COUNTERS.index("q")),
        rules=Rules(**rules),
    )


def registers(design: Design, controls: Controls) -> Registers:
    in_use = np.array(controls.in_use(design.apertures), np.int32)
    adapt_phi, adapt_theta, adapt_q, adapt_g = controls.adapting()
    return Registers(
        **design.control_codes(controls),
        startup_beats=controls.startup_beats(design.lanes),
        in_use=in_use,
        enable_phi=in_use * adapt_phi,
        enable_theta=in_use * adapt_theta,
        enable_q=in_use * adapt_q,
        adapt_g=adapt_g,
    )


def reset_state(design: Design) -> State:
    apertures, delays = design.apertures, design.architecture.delays
    return State(
        beats=np.zeros(1, np.int64),
        phi=np.zeros(apertures, np.int32),
        omega=np.zeros(apertures, np.int64),
        theta=np.zeros(apertures, np.int32),
        theta_g=np.zeros(1, np.int32),
        q=np.zeros(apertures, np.int32),
        angle_history=np.zeros((2, delays.angle + 1, apertures), np.int32),
        weight_history=np.full((delays.weight + 1, apertures), design.initial_weight, np.int32),
        theta_g_history=np.zeros(delays.theta_g - delays.angle, np.int32),
        counts=np.zeros(len(COUNTERS), np.int64),
    )
