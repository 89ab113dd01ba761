"""One design's registers as SystemRDL, from which other tools make UVM models, IP-XACT and headers."""

from typing import NamedTuple

from fso_combiner.cosim.register_map import constant_words, stored_words, writable_bits
from fso_combiner.design.design import Design
from fso_combiner.design.register_codecs import Field
from fso_combiner.design.register_map import Register
from fso_combiner.design.registers import FLAGS, addresses, registers_of
from fso_combiner.rtl.sources import TOP
from fso_combiner.rtl.templating import render

_ONLY_FIELD = "VALUE"
"""SystemRDL needs a field even in a register that is one number."""


class _Field(NamedTuple):
    name: str
    high_bit: int
    low_bit: int
    properties: str
    reset: int | None


class _Register(NamedTuple):
    name: str
    address: int
    meaning: str
    elements: int | None
    """The length of the array, or None if the register is not an array."""
    fields: list[_Field]


def system_rdl(design: Design) -> str:
    constants = constant_words(design)
    after_reset = constants | stored_words(design, design.controls) | {FLAGS.address: 0}
    registers = []
    for register in registers_of(design).values():
        words = [after_reset[address] for address in addresses(design, register) if address in after_reset]
        kept = writable_bits(design, register).kept
        fields = [
            _Field(
                field.name,
                field.low_bit + field.bits - 1,
                field.low_bit,
                _properties(register, field, kept, is_constant=register.address in constants),
                _shared_value(field, words),
            )
            for field in register.fields or [Field(_ONLY_FIELD, 0, kept.bit_length() or 32)]
        ]
        elements = design.apertures if register.per_aperture else None
        registers.append(_Register(register.name, register.address, register.meaning, elements, fields))
    return render(f"{TOP}.rdl", registers=registers)


def _properties(register: Register, field: Field, kept: int, is_constant: bool) -> str:
    if register is FLAGS:
        return "sw = rw; hw = w; stickybit; onwrite = woclr;"
    if not register.stored:
        return "sw = r; hw = na;" if is_constant else "sw = r; hw = w;"
    if absent_bits := field.of(~kept):
        return f"sw = rw; hw = r; dontcompare = 0x{absent_bits:X};"
    return "sw = rw; hw = r;"


def _shared_value(field: Field, words: list[int]) -> int | None:
    """An array has one reset value for all its elements, so none is stated where the apertures differ."""
    values = {field.of(word) for word in words}
    return values.pop() if len(values) == 1 else None
