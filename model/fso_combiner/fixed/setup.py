"""A design and its controls as the plain integers and arrays that the compiled loop takes."""

from typing import NamedTuple

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls
from fso_combiner.design import architecture as constants
from fso_combiner.design.design import Design
from fso_combiner.design.formats import JONES_STEP_FRAC
from fso_combiner.design.signals import INPUT_SATURATING, SATURATING
from fso_combiner.fixed.angle_accumulator import FrequencyLoop
from fso_combiner.fixed.dead_aperture import DeadRule
from fso_combiner.fixed.exp import ExpTable
from fso_combiner.fixed.front_end import FrontEnd, Lines
from fso_combiner.fixed.jones import JonesRule, JonesState
from fso_combiner.fixed.lock import FADED, VERDICT, LockRule
from fso_combiner.fixed.quantize import Quantizer, quantizer

COUNTERS = (*SATURATING, *INPUT_SATURATING, "adc", "never")
"""The last takes the quantisers whose range always suffices."""
_NARROW_BITS = 31
_BATCH_VALUES = 4096
_POOL_SIGNALS = 140
"""More arrays of one value per sample and aperture than any batch takes."""


class Rules(NamedTuple):
    basis: Quantizer
    aligned: Quantizer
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
    inputs: int
    outputs: int
    axes: int
    bpsk: bool
    weights_both_sides: bool
    tracks_frequency: bool
    balances_weights: bool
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
    jones: JonesRule
    lock: LockRule
    dead: DeadRule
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
    jones: JonesState
    faint: Codes
    lock: Codes
    verdicts: Codes
    lines: Lines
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


def _quantizer(design: Design, name: str) -> Quantizer:
    """One that the design lacks is never called."""
    counter = COUNTERS.index(name if name in COUNTERS else "never")
    if (step := design.requantizations.get(name)) is None:
        return quantizer(0, "floor", 0, 0, counter)
    return quantizer(step.shift, step.rounding, step.target.lowest, step.target.highest, counter)


def parameters(design: Design) -> Parameters:
    shape, f = design.architecture, design.formats
    omega = f.get("omega", f["phase"])
    omega_limit = quantizer(0, "floor", omega.lowest, omega.highest, COUNTERS.index("omega"))
    angle_operand, q_operand = shape.operands
    in_words = design.requantizations.keys() & set(Rules._fields) - {"mu_q_scaled"}
    return Parameters(
        narrow=all(design.requantizations[name].working_bits <= _NARROW_BITS for name in in_words),
        batch=_batch(design),
        lanes=design.lanes,
        gradient_lanes=design.gradient_lanes,
        inputs=shape.inputs,
        outputs=shape.outputs,
        axes=shape.axes,
        bpsk=shape.bpsk,
        weights_both_sides=shape.weights_both_sides,
        tracks_frequency=shape.rule.tracks_frequency,
        balances_weights=shape.rule.balances_weights,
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
        jones=_jones_rule(design),
        lock=_lock_rule(design),
        dead=DeadRule(
            votes=constants.FAINT_VOTES * shape.drops_dead,
            faint_shift=constants.FAINT_SHIFT,
            fall=f["q_increment"].lowest >> constants.DEAD_FALL_SHIFT,
            own_align=design.q_own_align,
        ),
        rules=Rules(*(_quantizer(design, name) for name in Rules._fields)),
    )


def _jones_rule(design: Design) -> JonesRule:
    if not design.architecture.jones:
        return JonesRule(0, 0, 0, 0, 0, 0)
    f = design.formats
    return JonesRule(
        turn_step=1 << (f["turn"].frac - JONES_STEP_FRAC),
        turn_highest=f["turn"].highest,
        step_shift=constants.JONES_STEP_SHIFT,
        shrink_shift=constants.JONES_SHRINK_SHIFT,
        dropped_bits=f["quaternion"].frac - f["jones"].frac,
        unit_squared=1 << 2 * f["jones"].frac,
    )


def _lock_rule(design: Design) -> LockRule:
    shape, f = design.architecture, design.formats
    lock = shape.lock or constants.Lock(0, 0, 0)
    return LockRule(
        window_beats=lock.window_beats,
        count_log2=(lock.window_beats * shape.gradient_lanes * shape.outputs).bit_length() - 1,
        finer_bits=f["lock_mean"].frac - f["lock_power"].frac if shape.lock else 0,
        hold_windows=lock.hold_windows,
        full_hold_after=constants.WINDOWS_BEFORE_FULL_HOLD,
        kurtosis=constants.LOCK_KURTOSIS_SIXTEENTHS,
        level=constants.LOCK_LEVEL_QUARTERS,
        power=_quantizer(design, "lock_power"),
    )


def front_end(design: Design, controls: Controls) -> FrontEnd | None:
    if not (codes := design.front_end_codes(controls)):
        return None
    whole, fraction = np.divmod(codes["delay_samples"], 1 << design.formats["delay"].frac)
    rules = _quantizer(design, "corrected"), _quantizer(design, "retimed")
    rails = 2 * design.architecture.inputs
    return FrontEnd(design.lanes, rails, *rules, codes["dc"], codes["correction"], whole, design.tap_table[fraction])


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
    shape, f = design.architecture, design.formats
    apertures, delays = shape.apertures, shape.delays
    quaternion, matrices = np.zeros((4, apertures), np.int32), np.zeros((4, shape.jones_delay + 1, apertures), np.int32)
    if shape.jones:
        quaternion[0], matrices[0] = 1 << f["quaternion"].frac, 1 << f["jones"].frac
    lock = np.zeros(VERDICT + 1, np.int64)
    lock[FADED] = -1
    line_lengths = (1 << shape.delay_bits, shape.lanes, max(shape.taps - 1, 0))
    return State(
        beats=np.zeros(1, np.int64),
        phi=np.zeros(apertures, np.int32),
        omega=np.zeros(apertures, np.int64),
        theta=np.zeros(apertures, np.int32),
        theta_g=np.zeros(1, np.int32),
        q=np.zeros(apertures, np.int32),
        angle_history=np.zeros((2, delays.angle + 1, apertures), np.int32),
        weight_history=np.full((1, delays.weight + 1, apertures), design.initial_weight, np.int32),
        theta_g_history=np.zeros((shape.axes, delays.theta_g - delays.angle), np.int32),
        jones=JonesState(np.zeros((3, apertures), np.int32), quaternion, np.zeros(apertures, np.int32), matrices),
        faint=np.zeros(apertures, np.int32),
        lock=lock,
        verdicts=np.zeros(shape.lock.delay + 1 if shape.lock else 0, np.int32),
        lines=Lines(*(np.zeros((apertures, length, 4), np.int16) for length in line_lengths)),
        counts=np.zeros(len(COUNTERS), np.int64),
    )
