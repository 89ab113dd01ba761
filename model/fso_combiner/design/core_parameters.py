"""The core's design as the Verilog's parameters."""

from collections.abc import Sequence
from dataclasses import astuple

from fso_combiner.config.hardware import ROUNDINGS
from fso_combiner.design.architecture import THETA_G_MODES
from fso_combiner.design.design import Design, Parameters

EXP_TABLE_FILE = "fso_exp_table.hex"
EXTRA_CLOCKS_DIGITS = 64
"""EXTRA_CLOCKS_TABLE has a hex digit for each key of [extra_clocks], and room for later ones."""
_UNUSED_WIDTH = 2


def core_parameters(design: Design) -> Parameters:
    updater = design.updater.parameters(
        design.formats, design.requantizations, design.pipeline.stages, design.rotated_unit
    )
    return _data_path(design) | _idle_gradient_updater(design) | updater | _options(design)


def _data_path(design: Design) -> Parameters:
    shape, hardware, f = design.architecture, design.circuit.hardware, design.formats
    widths = "adc angle cordic rotated weight weighted sum output error phase q".split()
    shifts = "basis rotated weighted sum output power".split()
    return {
        "APERTURES": design.apertures,
        "LANES": design.lanes,
        "GRADIENT_LANES": design.gradient_lanes,
        "THETA_G_MODE": THETA_G_MODES.index(shape.theta_g),
        "CORDIC_STAGES": hardware.cordic_stages,
        "ADDERS_PER_CLOCK": hardware.adders_per_clock,
        "ROUNDING": ROUNDINGS.index(hardware.rounding),
        "UPDATE_ROUNDING": ROUNDINGS.index(hardware.update_rounding),
        **{f"{name.upper()}_WIDTH": f[name].width for name in widths},
        **{f"{name.upper()}_SHIFT": design.requantizations[name].shift for name in shifts},
        "Q_FRAC": f["q"].frac,
        "Q_MIN_OCTAVE": shape.weight_octaves[0],
        "Q_MAX_OCTAVE": shape.weight_octaves[1],
        "INITIAL_WEIGHT": design.initial_weight,
        "EXP_ADDRESS_WIDTH": hardware.exp_table_bits,
        "EXP_TABLE_FILE": f'"{EXP_TABLE_FILE}"',
        "ATAN_TABLE": literal(design.atan_table, f["angle"].width),
        "ROTATED_STAGE": design.pipeline.stages["rotated"],
        "OUTPUT_STAGE": design.pipeline.stages["output"],
        "ANGLE_DELAY": shape.delays.angle,
        "WEIGHT_DELAY": shape.delays.weight,
        "THETA_G_DELAY": shape.delays.theta_g,
    }


def _idle_gradient_updater(design: Design) -> Parameters:
    """The gradient updater's parameters, with idle values.

    Every design lists them, as in the first release. An updater replaces the values that it reads.
    """
    shape, step_width = design.architecture, design.circuit.bits.step
    shifts = (
        "FEEDBACK GRADIENT_ANGLE GRADIENT_Q GRADIENT_G GRADIENT_C SCALED_STEP PHI_INCREMENT THETA_INCREMENT "
        "THETA_G_INCREMENT Q_INCREMENT FREQUENCY LEAK"
    )
    return {
        "ROBUST": 0,
        "Q_WITH_PN": int(shape.q_with_pn),
        "MULTI_RADIUS": int(shape.multi_radius),
        **dict.fromkeys(("FEEDBACK_WIDTH", "GRADIENT_WIDTH", "Q_INCREMENT_WIDTH"), _UNUSED_WIDTH),
        "STEP_WIDTH": step_width,
        "SCALED_STEP_WIDTH": step_width,
        "OMEGA_WIDTH": 1,
        **{f"{name}_SHIFT": 0 for name in shifts.split()},
        "Q_OWN_ALIGN": 0,
    }


def _options(design: Design) -> Parameters:
    shape, f, stages = design.architecture, design.formats, design.pipeline.stages
    values: Parameters = {}
    if shape.inputs == 1:
        values["ONE_INPUT"] = 1
    if shape.outputs == 1:
        values["ONE_OUTPUT"] = 1
    if shape.jones:
        values |= {
            "JONES": 1,
            "BPSK": int(shape.bpsk),
            "JONES_WIDTH": f["jones"].width,
            "JONES_DELAY": shape.jones_delay,
        }
    if shape.lock:
        values |= {
            "LOCK": 1,
            "LOCK_BEATS": shape.lock.window_beats,
            "HOLD_WINDOWS": shape.lock.hold_windows,
            "LOCK_SHIFT": design.requantizations["lock_power"].shift,
            "LOCK_STAGE": stages["lock"],
        }
    if shape.coherence_shift:
        values |= {"COHERENT_LOCK": 1, "COHERENCE_SHIFT": shape.coherence_shift}
    if shape.detects_overload:
        values |= {"REVISION": shape.revision, "HEAVY_WEIGHT": design.heavy_weight}
    if shape.gears:
        values |= {"GEARS": shape.gears, "GEAR_BEATS": shape.gear_beats}
    if shape.taps:
        values |= front_end_parameters(design) | {
            "TAPS": shape.taps,
            "TAP_WIDTH": f["tap"].width,
            "TAP_TABLE": literal(design.tap_table.ravel().tolist(), f["tap"].width),
            "BASIS_STAGE": stages["basis"],
        }
    if design.circuit.hardware.pack_weights:
        values["PACK_WEIGHTS"] = 1
    return values | extra_clock_parameters(design)


def extra_clock_parameters(design: Design) -> Parameters:
    extra_clocks = design.architecture.extra_clocks
    if not extra_clocks.in_use():
        return {}
    digits = astuple(extra_clocks)
    table = literal([*digits, *[0] * (EXTRA_CLOCKS_DIGITS - len(digits))], 4)
    return {"EXTRA_CLOCKS_TABLE": table, "BASIS_STAGE": design.core.pipeline.stages["basis"]}


def front_end_parameters(design: Design) -> Parameters:
    """The front end's parameters that both data paths have."""
    shape, f = design.architecture, design.formats
    if not shape.taps:
        return {}
    values: Parameters = {
        "FRONT_END": 1,
        "COEFFICIENT_WIDTH": f["coefficient"].width,
        "CORRECTED_WIDTH": f["corrected"].width,
        "DELAY_WIDTH": shape.delay_bits,
        "FRACTION_WIDTH": f["delay"].frac,
    }
    if shape.rail_delays:
        values["RAIL_DELAYS"] = 1
    return values


def literal(codes: Sequence[int], width: int) -> str:
    """The codes as one word, the first in the lowest bits."""
    word = sum((code & ((1 << width) - 1)) << (i * width) for i, code in enumerate(codes))
    return f"{len(codes) * width}'h{word:x}"
