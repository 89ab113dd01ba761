"""The registers by address, as a bench sees them. It comes from the model's formats, and never from the Verilog."""

from collections.abc import Mapping
from typing import Any

from fso_combiner.config.controls import Controls
from fso_combiner.design.design import Design
from fso_combiner.design.register_codecs import WritableBits, packed
from fso_combiner.design.register_map import Register
from fso_combiner.design.registers import (
    COMBINER_MAP,
    ID,
    REGISTERS,
    VERSION,
    address_of,
    addresses,
    control_words,
    registers_of,
)

ADDRESS_SPACE = 1 << COMBINER_MAP.address_bits
ALL_BYTES = 0b1111
_SPARE_CLOCKS = 4


def byte_mask(strobes: int) -> int:
    """The bits of a word that these write strobes select."""
    return sum(0xFF << 8 * byte for byte in range(4) if strobes >> byte & 1)


def settling_clocks(design: Design) -> int:
    """Clocks from the last output beat until the status registers include that beat."""
    pipeline = design.pipeline
    return max(pipeline.stages.values()) - pipeline.latency + design.circuit.hardware.extra_delay + _SPARE_CLOCKS


def constant_words(design: Design) -> dict[int, int]:
    """The registers that never change, by address."""
    shape = REGISTERS["SHAPE"].fields
    words = {
        "ID": ID,
        "VERSION": VERSION,
        "SHAPE": packed(shape, [int(design.parameters.get(field.name, 0)) for field in shape]),
        "LOOP_DELAY": packed(REGISTERS["LOOP_DELAY"].fields, design.pipeline.delays),
    }
    return {address_of(name): word for name, word in words.items()}


def writable_bits(design: Design, register: Register) -> WritableBits:
    return register.codec.writable(design) if register.codec else WritableBits(0)


def stored_words(design: Design, controls: Controls) -> dict[int, int]:
    """What the writable registers hold for these controls, by address."""
    return {address_of(name): word for name, word in control_words(design, controls).items()}


def controls_in(design: Design, words: Mapping[int, int]) -> dict[str, Any]:
    """The inverse of `stored_words`: the controls, in the paper's units, that the writable registers stand for."""
    controls: dict[str, Any] = {}
    for register in registers_of(design).values():
        if register.codec:
            own = [words[address] for address in addresses(design, register)]
            controls |= register.codec.decoded(design, own, controls)
    return controls
