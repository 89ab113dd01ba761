"""The registers of `fso_combiner`. A line here gives the Verilog, its wiring, the model's register and the checks."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.config.controls import Controls
from fso_combiner.config.loop import GEARED_LOOPS
from fso_combiner.design import leveller
from fso_combiner.design.design import Design
from fso_combiner.design.flags import FLAGGED
from fso_combiner.design.register_codecs import (
    DELAY_POINT,
    HALF_BITS,
    WORD_MASK,
    Beats,
    Codec,
    Delay,
    Field,
    Fields,
    Halves,
    Mask,
    Pins,
    Scaled,
    packed,
)
from fso_combiner.design.register_map import READ, STICKY, WRITE, Register, RegisterMap
from fso_combiner.design.signals import LOCK_FLAGS
from fso_combiner.design.updaters.gradient.gears import GEAR_FORMAT

ID = 0x46534F43
VERSION = 1


def _flags(*names: str) -> tuple[Field, ...]:
    return tuple(Field(name.upper(), bit) for bit, name in enumerate(names))


def _halves(names: str) -> tuple[Field, ...]:
    low, high = names.split()
    return Field(low, 0, HALF_BITS), Field(high, HALF_BITS, HALF_BITS)


def _constant(name: str, address: int, meaning: str, fields: tuple[Field, ...], parameter: str) -> Register:
    """Each field holds a Verilog parameter. `parameter` gives its name from the field's."""
    reads = " | ".join(f"{parameter.format(field.name)} << {field.low_bit}" for field in fields)
    return Register(name, address, READ, meaning, fields, reads=reads)


def _status(name: str, address: int, meaning: str, fields: tuple[Field, ...] = (), **more: Any) -> Register:
    """A register that shows the core's output port of its name, and the fixed model's state of its name."""
    if fields:
        more["width"] = str(sum(field.bits for field in fields))
    return Register(name, address, READ, meaning, fields, **more)


def _state(name: str, address: int, meaning: str, fields: tuple[Field, ...] = (), **more: Any) -> Register:
    """The same for each aperture."""
    return _status(name, address, meaning, fields, per_aperture=True, **more)


def _control(name: str, address: int, meaning: str, codec: Codec, **more: Any) -> Register:
    return Register(name, address, WRITE, meaning, codec=codec, **more)


def _scaled(name: str, address: int, meaning: str, width: str) -> Register:
    return _control(name, address, meaning, Scaled(name.lower()), width=width)


def _mask(name: str, address: int, meaning: str, first: int) -> Register:
    present = f"PRESENT[{first + 31}:{first}]"
    return _control(name, address, meaning, Mask(first), kept=present, reset=present)


def _pair(name: str, address: int, meaning: str, halves: str, control: str, columns: tuple[int, int]) -> Register:
    """Two columns of a front-end control. A signed value fills its half from the top down."""
    point, half, needs = {
        "dc": (15, "~(16'hffff >> ADC_WIDTH)", "FRONT_END"),
        "correction": (13, "~(16'hffff >> COEFFICIENT_WIDTH)", "FRONT_END"),
        "rail_delay_samples": (DELAY_POINT, f"16'hffff << {DELAY_POINT} - FRACTION_WIDTH", "RAIL_DELAYS"),
    }[control]
    codec, kept = Halves(control, columns, point), f"{{2{{{half}}}}}"
    return _control(name, address, meaning, codec, fields=_halves(halves), per_aperture=True, kept=kept, needs=needs)


_ENABLES = _flags("adapt_phi", "adapt_theta", "adapt_q", "adapt_g", "freeze")
_LEVELLER_ENABLES = _flags("adapt_leveller")
_LEVELLER_GAIN = f"The leveller's gain from full scale to full scale, in 1/{1 << leveller.GAIN.frac} octave"
_SHAPE_FLAGS = ("ROBUST", "MULTI_RADIUS", "JONES", "FRONT_END", "LOCK", "ONE_INPUT", "ONE_OUTPUT", "PREDICTIVE")
_SHAPE = (
    *(Field(name, 8 * i, 8) for i, name in enumerate(("APERTURES", "LANES", "GRADIENT_LANES"))),
    *(Field(name, 24 + i) for i, name in enumerate(_SHAPE_FLAGS)),
)
_LOOP_DELAY = (Field("ANGLE", 0, 10), Field("WEIGHT", 10, 10), Field("THETA_G", 20, 10))
_GEARS = tuple(Field(loop.upper(), GEAR_FORMAT.width * i, GEAR_FORMAT.width) for i, loop in enumerate(GEARED_LOOPS))
_GEARS_BITS = GEAR_FORMAT.width * len(GEARED_LOOPS)
_PINS = tuple(Field(f"PIN_{loop.upper()}", _GEARS_BITS + i) for i, loop in enumerate(GEARED_LOOPS))
_JONES: dict[str, Any] = {"fields": _halves("RE IM"), "shows": "quaternion", "needs": "JONES"}
_IN_SAMPLES = f"in 1/{1 << DELAY_POINT} samples"

# A vector set writes the writable ones in this order.
_ALL = (
    Register("ID", 0x000, READ, f'0x{ID:08X}, which spells "FSOC"', reads=f"32'h{ID:08x}"),
    Register("VERSION", 0x004, READ, f"Version of this map, {VERSION}", reads=str(VERSION)),
    _constant("SHAPE", 0x008, "How the core was built", _SHAPE, "{}"),
    _constant("LOOP_DELAY", 0x00C, "Loop delays in beats", _LOOP_DELAY, "{}_DELAY"),
    _status("BEATS", 0x010, "Beats accepted since reset; wraps"),
    _control(
        "CONTROL",
        0x020,
        "Loop enables, all set after reset; FREEZE holds every loop",
        Fields(_ENABLES),
        fields=_ENABLES,
        kept="32'h1f",
        reset="32'h0f",
    ),
    _mask("MASK_LOW", 0x024, "Apertures 0 to 31: a clear bit leaves one out and holds its state", 0),
    _mask("MASK_HIGH", 0x028, "Apertures 32 to 63", 32),
    _control(
        "STARTUP_BEATS", 0x02C, "q and theta_g hold until this many beats have been accepted", Beats("startup_samples")
    ),
    _scaled("MU_C", 0x040, "Step of the common gain; the robust rule alone uses it", "STEP_WIDTH"),
    _scaled("MU_PHI", 0x030, "Step of the phases", "STEP_WIDTH"),
    _scaled("MU_THETA", 0x034, "Step of the polarisation angles", "STEP_WIDTH"),
    _scaled("MU_Q", 0x038, "Step of the log-weights", "STEP_WIDTH"),
    _scaled("MU_G", 0x03C, "Step of the global angle", "STEP_WIDTH"),
    _scaled("R_REF", 0x044, "Reference of the radius error", "ERROR_WIDTH-1"),
    _scaled("R_SPACING", 0x048, "Spacing of the squared radii; a multi-radius core alone uses it", "ERROR_WIDTH-1"),
    Register("SATURATED", 0x050, STICKY, "Sticky saturation flags", _flags(*FLAGGED), width=str(len(FLAGGED))),
    _status("THETA_G", 0x054, "Global angle, signed", width="PHASE_WIDTH", signed=True),
    _status(
        "LOCK", 0x058, "Whether there is signal and lock, and what a fade is holding", _flags(*LOCK_FLAGS), needs="LOCK"
    ),
    _status("GEARS", 0x05C, "How many times each loop's step was halved for the last beat", _GEARS, needs="GEARS"),
    _control(
        "PIN_GEARS",
        0x060,
        "A loop whose PIN bit is set stays in the gear given here, or in its top gear if that is lower",
        Pins(_GEARS, _PINS),
        fields=_GEARS + _PINS,
        width=str(_GEARS_BITS + len(_PINS)),
        reset="0",
        needs="GEARS",
    ),
    _control(
        "LEVELLER_CONTROL",
        0x064,
        "Set after reset. Clear it to freeze the leveller's gains and offsets, as FREEZE does too",
        Fields(_LEVELLER_ENABLES),
        fields=_LEVELLER_ENABLES,
        kept="32'h1",
        reset="32'h1",
        needs="LEVELLER",
    ),
    _state("PHI", 0x100, "Phase, signed", width="PHASE_WIDTH", signed=True),
    _state("THETA", 0x200, "Polarisation angle, signed", width="PHASE_WIDTH", signed=True),
    _state("Q", 0x300, "Log-weight, signed", width="Q_WIDTH", signed=True),
    _state(
        "WEIGHT",
        0x400,
        "Weight of the next beat, before the mask: the branch-quality monitor",
        width="WEIGHT_WIDTH",
        port="next_weight",
    ),
    _state("LEVELLER_GAIN", 0x500, _LEVELLER_GAIN, width=str(leveller.GAIN.width), needs="LEVELLER"),
    _state("JONES_A", 0x600, "Jones matrix: a, in units of 2^-14", **_JONES),
    _state("JONES_B", 0x700, "Jones matrix: b", **_JONES, first_component=2),
    _control(
        "DELAY",
        0x800,
        f"Delay {_IN_SAMPLES}",
        Delay("delay_samples"),
        per_aperture=True,
        width=f"DELAY_WIDTH+{DELAY_POINT}",
        kept=f"~(~32'd0 << DELAY_WIDTH + FRACTION_WIDTH) << {DELAY_POINT} - FRACTION_WIDTH",
        needs="FRONT_END",
    ),
    _pair("DC_X", 0x900, "Offsets of x, in 2^-15 of the ADC's full scale", "I Q", "dc", (0, 1)),
    _pair("DC_Y", 0xA00, "Offsets of y", "I Q", "dc", (2, 3)),
    _pair(
        "GAIN_X",
        0xB00,
        "I per I and Q per Q of x, in units of 2^-13; a negative Q conjugates",
        "I Q",
        "correction",
        (0, 2),
    ),
    _pair("GAIN_Y", 0xC00, "The same gains for y", "I Q", "correction", (3, 5)),
    _pair("CROSS_GAIN", 0xD00, "Q per I, in units of 2^-13", "X Y", "correction", (1, 4)),
    _pair(
        "RAIL_DELAY_X",
        0xE00,
        f"Delays of xi and xq on top of DELAY, {_IN_SAMPLES}",
        "I Q",
        "rail_delay_samples",
        (0, 1),
    ),
    _pair("RAIL_DELAY_Y", 0xF00, "The same delays for yi and yq", "I Q", "rail_delay_samples", (2, 3)),
)
COMBINER_MAP = RegisterMap("fso_registers", 12, _ALL)
REGISTERS = COMBINER_MAP.registers
FLAGS = REGISTERS["SATURATED"]


def _is_built(design: Design, register: Register) -> bool:
    return not register.needs or bool(design.parameters.get(register.needs))


def registers_of(design: Design) -> dict[str, Register]:
    """The registers that this design has. Any other address is unmapped."""
    return {name: register for name, register in REGISTERS.items() if _is_built(design, register)}


def addresses(design: Design, register: Register) -> range:
    count = design.apertures if register.per_aperture else 1
    return range(register.address, register.address + 4 * count, 4)


def address_of(name: str) -> int:
    """The address for a name such as "MU_Q", or "DELAY[2]" for the register of aperture 2."""
    register, _, aperture = name.rstrip("]").partition("[")
    return REGISTERS[register].address + 4 * int(aperture or 0)


def control_words(design: Design, controls: Controls) -> dict[str, int]:
    """What the writable registers hold for these controls, by the names that `address_of` takes."""
    codes = vars(controls) | design.control_codes(controls) | design.front_end_codes(controls)
    return {
        f"{register.name}[{n}]" if register.per_aperture else register.name: int(word)
        for register in _ALL
        if register.codec and _is_built(design, register)
        for n, word in enumerate(register.codec.words(design, codes))
    }


def shown_state(design: Design) -> dict[Register, str]:
    """The design's status registers, each with the name of the model's state that it shows."""
    status = (register for register in registers_of(design).values() if register.access == READ and not register.reads)
    return {register: register.shows or register.name.lower() for register in status}


def status_words(
    design: Design, state: Mapping[str, Codes], saturations: Mapping[str, int], beats: int
) -> dict[int, int]:
    """What the status registers hold after a run, by address."""
    words = {FLAGS.address: packed(FLAGS.fields, [saturations.get(flag, 0) > 0 for flag in FLAGGED])}
    state = {**state, "beats": np.array([beats])}
    for register, name in shown_state(design).items():
        own, fields = addresses(design, register), register.fields
        rows = state[name].reshape(len(own), -1)[:, register.first_component :].tolist()
        for address, row in zip(own, rows, strict=True):
            words[address] = packed(fields, row[: len(fields)]) if fields else row[0] & WORD_MASK
    return dict(sorted(words.items()))


def register_name(address: int) -> str:
    for register in REGISTERS.values():
        if register.per_aperture and register.address == address & ~0xFF:
            return f"{register.name} of aperture {(address & 0xFF) // 4}"
        if register.address == address:
            return register.name
    return f"0x{address:03X}"
