"""A design as the Verilog's parameters."""

from fso_combiner.config.hardware import ROUNDINGS
from fso_combiner.design.design import Design
from fso_combiner.design.registers import control_words

EXP_TABLE_FILE = "fso_exp_table.hex"
OUTPUT_BUFFER_CLOCKS = 2
_THETA_G_MODES = ("off", "separate", "merged")
_RESET_REGISTERS = ("MU_PHI", "MU_THETA", "MU_Q", "MU_G", "MU_C", "R_REF", "R_SPACING", "STARTUP_BEATS")

Parameters = dict[str, int | str]
"""A string is a Verilog literal."""


def rtl_parameters(design: Design) -> Parameters:
    """Every parameter of fso_combiner.v. Those of the robust rule alone have harmless values under the paper's."""
    shape, hardware, f = design.architecture, design.config.hardware, design.formats
    shifts = {name: step.shift for name, step in design.requantizations.items()}
    stages, angle_bits = design.pipeline.stages, f["angle"].width
    atan = sum(code << (i * angle_bits) for i, code in enumerate(design.atan_table))
    reset = control_words(design, design.controls)
    same_name_widths = "adc angle cordic rotated weight weighted sum output error feedback phase q_increment q"
    same_name_shifts = (
        "basis rotated weighted sum output power feedback gradient_q gradient_g "
        "phi_increment theta_increment theta_g_increment q_increment"
    )
    return {
        "APERTURES": design.apertures,
        "LANES": design.lanes,
        "GRADIENT_LANES": design.gradient_lanes,
        "ROBUST": int(shape.robust),
        "Q_WITH_PN": int(shape.q_with_pn),
        "MULTI_RADIUS": int(shape.multi_radius),
        "THETA_G_MODE": _THETA_G_MODES.index(shape.theta_g),
        "CORDIC_STAGES": hardware.cordic_stages,
        "ADDERS_PER_CLOCK": hardware.adders_per_clock,
        "ROUNDING": ROUNDINGS.index(hardware.rounding),
        "UPDATE_ROUNDING": ROUNDINGS.index(hardware.update_rounding),
        **{f"{name.upper()}_WIDTH": f[name].width for name in same_name_widths.split()},
        "GRADIENT_WIDTH": f["gradient_q"].width,
        "STEP_WIDTH": f["mu_q"].width,
        "SCALED_STEP_WIDTH": f.get("mu_q_scaled", f["mu_q"]).width,
        "OMEGA_WIDTH": f["omega"].width if shape.robust else 1,
        **{f"{name.upper()}_SHIFT": shifts[name] for name in same_name_shifts.split()},
        "GRADIENT_ANGLE_SHIFT": shifts["gradient_phi"],
        "GRADIENT_C_SHIFT": shifts.get("gradient_c", 0),
        "SCALED_STEP_SHIFT": shifts.get("mu_q_scaled", 0),
        "FREQUENCY_SHIFT": shape.frequency_shift if shape.robust else 0,
        "LEAK_SHIFT": shape.leak_shift if shape.robust else 0,
        "Q_OWN_ALIGN": design.q_own_align,
        "Q_FRAC": f["q"].frac,
        "Q_MIN_OCTAVE": shape.weight_octaves[0],
        "Q_MAX_OCTAVE": shape.weight_octaves[1],
        "INITIAL_WEIGHT": design.initial_weight,
        "EXP_ADDRESS_WIDTH": hardware.exp_table_bits,
        "EXP_TABLE_FILE": f'"{EXP_TABLE_FILE}"',
        "ATAN_TABLE": f"{hardware.cordic_stages * angle_bits}'h{atan:x}",
        "ROTATED_STAGE": stages["rotated"],
        "OUTPUT_STAGE": stages["output"],
        "GRADIENT_ANGLE_STAGE": stages["gradient_phi"],
        "GRADIENT_Q_STAGE": stages["gradient_q"],
        "ANGLE_DELAY": shape.delays.angle,
        "WEIGHT_DELAY": shape.delays.weight,
        "THETA_G_DELAY": shape.delays.theta_g,
        **{f"{name}_RESET": reset[name] for name in _RESET_REGISTERS},
    }


def exp_table_text(design: Design) -> str:
    digits = -(-design.formats["weight"].width // 4)
    return "".join(f"{code:0{digits}x}\n" for code in design.exp_table)
