"""The register map. The Verilog's addresses, the C header and the manual's table are all made from it."""

from collections.abc import Mapping
from typing import NamedTuple

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls
from fso_combiner.design.design import Design
from fso_combiner.design.signals import SATURATING

ID = 0x46534F43
VERSION = 1
WORD_MASK = 0xFFFFFFFF


class Field(NamedTuple):
    name: str
    low_bit: int
    bits: int = 1


class Register(NamedTuple):
    name: str
    address: int
    access: str
    meaning: str
    fields: tuple[Field, ...] = ()
    per_aperture: bool = False
    """Aperture n is at address + 4n."""


def _flags(*names: str) -> tuple[Field, ...]:
    return tuple(Field(name.upper(), bit) for bit, name in enumerate(names))


REGISTERS = {
    register.name: register
    for register in (
        Register("ID", 0x000, "read", f'0x{ID:08X}, which spells "FSOC"'),
        Register("VERSION", 0x004, "read", f"Version of this map, {VERSION}"),
        Register(
            "SHAPE",
            0x008,
            "read",
            "How the core was built",
            (
                Field("APERTURES", 0, 8),
                Field("LANES", 8, 8),
                Field("GRADIENT_LANES", 16, 8),
                Field("ROBUST", 24),
                Field("MULTI_RADIUS", 25),
            ),
        ),
        Register(
            "LOOP_DELAY",
            0x00C,
            "read",
            "Loop delays in beats",
            (Field("ANGLE", 0, 10), Field("WEIGHT", 10, 10), Field("THETA_G", 20, 10)),
        ),
        Register("BEATS", 0x010, "read", "Beats accepted since reset; wraps"),
        Register(
            "CONTROL",
            0x020,
            "read, write",
            "Loop enables, all set after reset; FREEZE holds every loop",
            _flags("adapt_phi", "adapt_theta", "adapt_q", "adapt_g", "freeze"),
        ),
        Register("MASK_LOW", 0x024, "read, write", "Apertures 0 to 31: a clear bit leaves one out and holds its state"),
        Register("MASK_HIGH", 0x028, "read, write", "Apertures 32 to 63"),
        Register("STARTUP_BEATS", 0x02C, "read, write", "q and theta_g hold until this many beats have been accepted"),
        Register("MU_PHI", 0x030, "read, write", "Step of the phases"),
        Register("MU_THETA", 0x034, "read, write", "Step of the polarisation angles"),
        Register("MU_Q", 0x038, "read, write", "Step of the log-weights"),
        Register("MU_G", 0x03C, "read, write", "Step of the global angle"),
        Register("MU_C", 0x040, "read, write", "Step of the common gain; the robust rule alone uses it"),
        Register("R_REF", 0x044, "read, write", "Reference of the radius error"),
        Register("R_SPACING", 0x048, "read, write", "Spacing of the squared radii; a multi-radius core alone uses it"),
        Register("SATURATED", 0x050, "read, write 1 to clear", "Sticky saturation flags", _flags(*SATURATING)),
        Register("THETA_G", 0x054, "read", "Global angle, signed"),
        Register("PHI", 0x100, "read", "Phase, signed", per_aperture=True),
        Register("THETA", 0x200, "read", "Polarisation angle, signed", per_aperture=True),
        Register("Q", 0x300, "read", "Log-weight, signed", per_aperture=True),
        Register("WEIGHT", 0x400, "read", "Weight of the next beat: the branch-quality monitor", per_aperture=True),
    )
}


def control_words(design: Design, controls: Controls) -> dict[str, int]:
    """What the writable registers hold for these controls."""
    mask = controls.mask & ((1 << design.apertures) - 1)
    return {
        "CONTROL": sum(getattr(controls, flag.name.lower()) << flag.low_bit for flag in REGISTERS["CONTROL"].fields),
        "MASK_LOW": mask & WORD_MASK,
        "MASK_HIGH": mask >> 32,
        "STARTUP_BEATS": controls.startup_beats(design.lanes),
        **{name.upper(): code for name, code in design.control_codes(controls).items()},
    }


def status_words(state: Mapping[str, Codes], saturations: Mapping[str, int], beats: int) -> dict[int, int]:
    """What the status registers hold after a run, by address."""
    words = {
        REGISTERS["BEATS"].address: beats & WORD_MASK,
        REGISTERS["SATURATED"].address: sum(1 << bit for bit, name in enumerate(SATURATING) if saturations[name]),
    }
    for name, codes in state.items():
        words |= {REGISTERS[name.upper()].address + 4 * n: int(code) & WORD_MASK for n, code in enumerate(codes)}
    return words


def register_name(address: int) -> str:
    for register in REGISTERS.values():
        if register.per_aperture and register.address == address & ~0xFF:
            return f"{register.name} of aperture {(address & 0xFF) // 4}"
        if register.address == address:
            return register.name
    return f"0x{address:03X}"
