"""The register map, and one design's scale factors, as a C header."""

import math

from fso_combiner.design import registers
from fso_combiner.design.design import Design
from fso_combiner.design.register_map import RegisterMap


def register_defines(register_map: RegisterMap, prefix: str) -> list[str]:
    lines = []
    for register in register_map.registers.values():
        offset = f"0x{register.address:03X}u"
        definition = f"(n) ({offset} + 4u * (n))" if register.per_aperture or register.words else f" {offset}"
        lines += ["", f"/* {register.meaning} ({register.access}) */", f"#define {prefix}_{register.name}{definition}"]
        for field in register.fields:
            start = f"#define {prefix}_{register.name}_{field.name}"
            mask = ((1 << field.bits) - 1) << field.low_bit
            lines += [f"{start}_SHIFT {field.low_bit}", f"{start}_MASK 0x{mask:X}u"]
    return lines


def c_header(design: Design) -> str:
    lines = [
        "/* Registers of fso_combiner, made by `fso-combiner rtl`. Offsets are in bytes. */",
        "#ifndef FSO_COMBINER_H",
        "#define FSO_COMBINER_H",
        "",
        f"#define FSO_ID_VALUE 0x{registers.ID:08X}u",
        f"#define FSO_VERSION_VALUE {registers.VERSION}u",
        *register_defines(registers.COMBINER_MAP, "FSO"),
    ]

    f = design.formats
    per_code = {f"{name.upper()}": 2.0 ** -f[name].frac / scale for name, scale in design.step_scales.items()}
    per_code |= {
        "R_REF": 2.0 ** -f["r_ref"].frac,
        "R_SPACING": 2.0 ** -f["r_spacing"].frac,
        "RADIANS": math.tau * 2.0 ** -f["phase"].frac,
        "Q": math.log(2) * 2.0 ** -f["q"].frac,
        "WEIGHT": 2.0 ** -f["weight"].frac / design.rotated_unit,
    }
    lines += [
        "",
        "/* This design. A register's code times its factor is the value in the paper's units. */",
        f"#define FSO_APERTURES {design.apertures}",
        f"#define FSO_LANES {design.lanes}",
        f"#define FSO_STEP_MAX {(1 << design.circuit.bits.step) - 1}u",
        *(f"#define FSO_{name}_PER_CODE {factor!r}" for name, factor in per_code.items()),
        "",
        "#endif",
        "",
    ]
    return "\n".join(lines)
