"""A design and its controls as the records that the compiled loop takes."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from fso_combiner.config.controls import Controls
from fso_combiner.design import lock
from fso_combiner.design.design import Design
from fso_combiner.design.flags import MEANS
from fso_combiner.design.updaters.gradient.updater import GradientUpdater
from fso_combiner.fixed import layout
from fso_combiner.fixed.core import State, Work
from fso_combiner.fixed.gradient.setup import set_gradient_updater
from fso_combiner.fixed.layout import quantizer, records
from fso_combiner.fixed.predictive.setup import set_predictive_updater
from fso_combiner.fixed.simd import WIDTH

_NARROW_BITS = 31
_SHORT_BITS = 16
_WIDE_RESULTS = (
    "mu_q_scaled",
    "gradient_g",
    "gradient_c",
    "theta_g_increment",
    "lock_power",
    *MEANS,
    "own_term",
)
"""These are always computed in 64 bits, so they do not decide between int32 and int64."""
_BATCH_VECTORS = 32
"""A batch with more vectors of each signal would leave the processor's first cache."""
_FEWEST_BEATS_TO_REWIND = 64


def _groups(design: Design) -> int:
    return -(-design.apertures // WIDTH)


def _places(design: Design) -> int:
    return min(1 << (design.apertures - 1).bit_length(), WIDTH)


def _batch_beats(design: Design) -> int:
    shape, slots = design.architecture, WIDTH // _places(design)
    delays = [shape.delays.angle, shape.delays.weight, *([shape.jones_delay] if shape.jones else [])]
    in_cache = slots * max(_BATCH_VECTORS // shape.lanes, 1)
    beats = min(min(delays) + 1, WIDTH, in_cache, layout.MOST_SAMPLES // shape.lanes)
    # A last vector that is half empty costs more than a slightly shorter batch.
    return beats - beats % slots if beats > 2 * slots and beats % slots <= slots // 2 else beats


def _layout_settings(design: Design) -> dict[str, int]:
    places, beats, due = _places(design), _batch_beats(design), design.architecture.longest_delay + 1
    return {
        "places": places,
        "place_bits": places.bit_length() - 1,
        "slots": WIDTH // places,
        "batch_beats": beats,
        "spacing": 1 << (beats - 1).bit_length(),
        "slots_due": due,
        "rewind_at": max(2 * due, _FEWEST_BEATS_TO_REWIND),
    }


def _cordic_is_short(design: Design) -> bool:
    """Whether 16 bits hold the CORDIC's values and shifts. The rotation adds a bit, and rounding may add another."""
    basis = design.requantizations["basis"]
    taken = design.formats["aligned"].width if design.architecture.jones else basis.source.width - basis.shift
    return max(taken + 2, design.formats["angle"].width, len(design.atan_table) + 1) <= _SHORT_BITS


def is_narrow(design: Design, names: Iterable[str]) -> bool:
    """Whether int32 holds the exact results that are requantised to these signals."""
    return all(design.requantizations[name].working_bits <= _NARROW_BITS for name in names)


def quantizer_of(design: Design, name: str) -> tuple[int, ...]:
    cut = design.requantizations[name]
    return quantizer(cut.shift, cut.rounding, cut.target.lowest, cut.target.highest, name)


def settings(design: Design) -> Any:
    shape, f, delays = design.architecture, design.formats, design.architecture.delays
    in_loop = design.requantizations.keys() & set(layout.QUANTIZERS)
    values: dict[str, Any] = {
        "narrow": is_narrow(design, in_loop - set(_WIDE_RESULTS)),
        **{name: getattr(shape, name) for name in "lanes gradient_lanes inputs outputs jones jones_delay".split()},
        "weights_both_sides": design.updater.weights_both_sides,
        "has_theta_g": shape.theta_g != "off",
        "angle_delay": delays.angle,
        "weight_delay": delays.weight,
        "stages": len(design.atan_table),
        "short_cordic": _cordic_is_short(design),
        "angle_bits": f["angle"].width,
        "phase_bits": f["phase"].width,
        "q_frac": f["q"].frac,
        "table_bits": design.circuit.hardware.exp_table_bits,
        "top_octave": shape.weight_octaves[1] - 1,
        **dict.fromkeys(layout.QUANTIZERS, quantizer(0, "floor", 0, 0)),
        "q": quantizer(0, "floor", *design.q_limits, "q"),
        **{name: quantizer_of(design, name) for name in in_loop},
    }
    record = records(layout.SETTINGS, 1)
    for name, value in (values | _layout_settings(design) | _lock_settings(design)).items():
        record[name] = value
    for name, table in (("atan_table", design.atan_table), ("exp_table", design.exp_table)):
        record[name][..., : len(table)] = table
    if isinstance(design.updater, GradientUpdater):
        set_gradient_updater(design, record)
    else:
        set_predictive_updater(design, record)
    return record


def _lock_settings(design: Design) -> dict[str, int]:
    shape, f = design.architecture, design.formats
    if not shape.lock:
        return {}
    return {
        "lock_beats": shape.lock.window_beats,
        "lock_delay": shape.lock.delay,
        "lock_count_log2": shape.lock_powers.bit_length() - 1,
        "lock_finer_bits": f["lock_mean"].frac - f["lock_power"].frac,
        "hold_windows": shape.lock.hold_windows,
        "full_hold_after": lock.WINDOWS_BEFORE_FULL_HOLD,
        **dict(zip(("lowest_level", "highest_level"), lock.LOCK_LEVEL_QUARTERS, strict=True)),
        **dict(zip(("kurtosis_found", "kurtosis_lost"), lock.LOCK_KURTOSIS_SIXTEENTHS, strict=True)),
        "coherence_shift": shape.coherence_shift,
        "coherence_toll": lock.COHERENCE_TOLL * 2 * shape.outputs * shape.gradient_lanes,
        "full_coherence": lock.full_coherence(shape.coherence_shift),
        "clipping_weight": design.initial_weight >> lock.CLIPPING_WEIGHT_SHIFT,
        "clipping_penalty": lock.CLIPPING_PENALTY_SHIFT,
        "adc_highest": f["adc"].highest,
        "corrected_highest": f["corrected"].highest if shape.taps else 0,
        "counts_clipping": shape.counts_clipping,
        "detects_overload": shape.detects_overload,
        "heavy_weight": design.heavy_weight,
        "overload_ratio": lock.OVERLOAD_RATIO,
        "top_weight": design.initial_weight << shape.weight_octaves[1] >> 1,
        "starved_eighths": lock.STARVED_EIGHTHS,
        "bright_eighths": lock.BRIGHT_EIGHTHS,
    }


def write_controls(design: Design, controls: Controls, shared: Any) -> Any:
    """Put the shared registers into the record of `settings`, and return each group's own."""
    adapt_phi, adapt_theta, adapt_q, adapt_g = controls.adapting()
    codes = design.control_codes(controls) | {"startup_beats": controls.startup_beats(design.lanes), "adapt_g": adapt_g}
    if not design.architecture.multi_radius:
        codes["r_spacing"] = 0
    for name, code in codes.items():
        shared[name] = code
    shared["gears"]["pins"] = [-1 if pin is None else pin for pin in controls.pinned_gears()]
    in_use = -np.array(controls.in_use(design.apertures), int)
    own = {"present": np.full_like(in_use, -1), "in_use": in_use}
    for name, adapts in (("adapt_phi", adapt_phi), ("adapt_theta", adapt_theta), ("adapt_q", adapt_q)):
        own[name] = in_use if adapts else np.zeros_like(in_use)
    groups, places = records(layout.CONTROLS, _groups(design)), _places(design)
    for name, flags in own.items():
        by_group = np.pad(flags, (0, -design.apertures % places)).reshape(len(groups), places)
        groups[name][:, 0] = np.tile(by_group, WIDTH // places)
    return groups


def reset_state(design: Design) -> State:
    groups, shared = records(layout.GROUP, _groups(design)), records(layout.SHARED, 1)
    sizes = _layout_settings(design)
    # A batch can start just before the rewind, and its last store spills over by a vector.
    columns = (sizes["rewind_at"] + sizes["slots_due"] + WIDTH) * sizes["places"] + WIDTH
    histories = records(np.dtype(np.int32), len(groups), layout.HISTORY_ROWS, columns + -columns % WIDTH)
    histories[:, layout.WEIGHT_ROW], shared["faded"] = design.initial_weight, -1
    if design.architecture.jones:
        groups["quaternion"][:, 0] = 1 << design.formats["quaternion"].frac
        histories[:, layout.JONES_ROWS] = 1 << design.formats["jones"].frac
    return State(groups, shared, histories, records(layout.STEERING, 0, len(groups)))


def work(design: Design, traced_beats: int = 0) -> Work:
    """Room for a batch, or for the beats that are traced, each of which is a batch."""
    rows, groups = traced_beats or -(-_batch_beats(design) * _places(design) // WIDTH), _groups(design)
    return Work(
        records(layout.SAMPLE, rows * design.lanes, groups),
        records(layout.BEAT, rows, groups),
        records(layout.SHARED_BEAT, traced_beats),
        records(layout.COMBINED, 1),
        records(layout.BATCH, 1),
    )
