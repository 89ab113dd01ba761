"""The ways in which a writable register holds run-time controls.

They come from the model's formats and never from the Verilog, so that a bench can hold one against the other.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fso_combiner.config.controls import GEAR_CONTROLS, Controls
from fso_combiner.config.loop import STARTUP_SAMPLES
from fso_combiner.design.design import Design

WORD_MASK = 0xFFFFFFFF
HALF_BITS = 16
DELAY_POINT = 8
"""DELAY counts 2^−this samples, whatever `bits.fraction`."""
Values = Mapping[str, Any]
"""By the name of a control."""


class Field(NamedTuple):
    name: str
    low_bit: int
    bits: int = 1

    def of(self, word: int) -> int:
        return word >> self.low_bit & ((1 << self.bits) - 1)


def packed(fields: Sequence[Field], values: Sequence[int]) -> int:
    pairs = zip(fields, values, strict=True)
    return sum((int(value) & ((1 << field.bits) - 1)) << field.low_bit for field, value in pairs)


class WritableBits(NamedTuple):
    kept: int
    """These bits hold what is written. The others read as zero."""
    refused: int = 0
    """Writing a one to any of these bits is an error."""

    @classmethod
    def lowest(cls, bits: int) -> "WritableBits":
        """A number of this many bits, where a wider one is refused."""
        kept = (1 << bits) - 1
        return cls(kept, WORD_MASK & ~kept)


class Codec(ABC):
    def __init__(self, *controls: str) -> None:
        self.controls = controls

    @abstractmethod
    def words(self, design: Design, codes: Values) -> Sequence[int]:
        """The register's word, or one for each aperture. `codes` has every control, as its code if it has a format."""

    @abstractmethod
    def decoded(self, design: Design, words: Sequence[int], so_far: Values) -> Values:
        """The inverse, in the paper's units. `so_far` has what earlier registers gave for the same controls."""

    @abstractmethod
    def writable(self, design: Design) -> WritableBits: ...


class Fields(Codec):
    """Each field holds the flag or whole number of its own name."""

    def __init__(self, fields: Sequence[Field]) -> None:
        super().__init__(*(field.name.lower() for field in fields))
        self._fields = fields

    def words(self, design: Design, codes: Values) -> Sequence[int]:
        return [packed(self._fields, [codes[name] for name in self.controls])]

    def decoded(self, design: Design, words: Sequence[int], so_far: Values) -> Values:
        pairs = zip(self.controls, self._fields, strict=True)
        return {name: type(getattr(Controls, name))(field.of(words[0])) for name, field in pairs}

    def writable(self, design: Design) -> WritableBits:
        return WritableBits(packed(self._fields, [-1] * len(self._fields)))


class Mask(Codec):
    """The apertures from `first` on."""

    def __init__(self, first: int) -> None:
        super().__init__("mask")
        self._first = first

    def words(self, design: Design, codes: Values) -> Sequence[int]:
        return [codes["mask"] >> self._first & self.writable(design).kept]

    def decoded(self, design: Design, words: Sequence[int], so_far: Values) -> Values:
        return {"mask": so_far.get("mask", 0) | words[0] << self._first}

    def writable(self, design: Design) -> WritableBits:
        return WritableBits(((1 << design.apertures) - 1) >> self._first & WORD_MASK)


class Beats(Codec):
    """A number of samples, rounded up to beats."""

    def words(self, design: Design, codes: Values) -> Sequence[int]:
        return [-(-codes[self.controls[0]] // design.lanes)]

    def decoded(self, design: Design, words: Sequence[int], so_far: Values) -> Values:
        return {self.controls[0]: min(words[0] * design.lanes, STARTUP_SAMPLES.high)}

    def writable(self, design: Design) -> WritableBits:
        return WritableBits(WORD_MASK)


class Scaled(Codec):
    """A step or a radius. A step that the rule does not use has a register, with no format and no effect."""

    def words(self, design: Design, codes: Values) -> Sequence[int]:
        return [codes[self.controls[0]]]

    def decoded(self, design: Design, words: Sequence[int], so_far: Values) -> Values:
        (name,), scales = self.controls, design.control_scales
        return {name: float(design.formats[name].real(words[0])) / scales[name]} if name in scales else {}

    def writable(self, design: Design) -> WritableBits:
        return WritableBits.lowest(design.widths.get(self.controls[0], design.circuit.bits.step))


class Pins(Codec):
    """For each loop a gear, and a bit that pins the loop to that gear."""

    def __init__(self, gears: Sequence[Field], pins: Sequence[Field]) -> None:
        super().__init__(*GEAR_CONTROLS)
        self._loops = list(zip(GEAR_CONTROLS, gears, pins, strict=True))

    def words(self, design: Design, codes: Values) -> Sequence[int]:
        return [sum(packed(fields, (codes[name], 1)) for name, *fields in self._loops if codes[name] != "auto")]

    def decoded(self, design: Design, words: Sequence[int], so_far: Values) -> Values:
        (word,), top = words, design.architecture.gears
        return {name: min(gear.of(word), top) if pin.of(word) else "auto" for name, gear, pin in self._loops}

    def writable(self, design: Design) -> WritableBits:
        return WritableBits.lowest(sum(gear.bits + pin.bits for _, gear, pin in self._loops))


class Delay(Codec):
    """Each aperture's delay."""

    def words(self, design: Design, codes: Values) -> Sequence[int]:
        return list(codes[self.controls[0]] << (DELAY_POINT - design.formats["delay"].frac))

    def decoded(self, design: Design, words: Sequence[int], so_far: Values) -> Values:
        return {self.controls[0]: np.divide(words, 1 << DELAY_POINT)}

    def writable(self, design: Design) -> WritableBits:
        delay = design.formats["delay"]
        too_long = WritableBits.lowest(DELAY_POINT + delay.range_log2).refused
        return WritableBits(delay.highest << (DELAY_POINT - delay.frac), too_long)


class Halves(Codec):
    """Two columns of a table of the front end. A half has `point` fraction bits, whatever the word length."""

    def __init__(self, control: str, columns: tuple[int, int], point: int) -> None:
        super().__init__(control)
        self._control, self._columns, self._point = control, columns, point

    def words(self, design: Design, codes: Values) -> Sequence[int]:
        format, _ = design.front_end_formats()[self._control]
        halves = codes[self._control][:, self._columns] << (self._point - format.frac)
        return list(np.ascontiguousarray(halves, "<u2").view("<u4")[:, 0])

    def decoded(self, design: Design, words: Sequence[int], so_far: Values) -> Values:
        format, unit = design.front_end_formats()[self._control]
        table = np.array(so_far.get(self._control, getattr(design.controls, self._control)), np.float64)
        halves = np.array(words, "<u4").view("<i2" if format.signed else "<u2").reshape(-1, 2)
        table[:, self._columns] = halves / (1 << self._point) * unit
        return {self._control: table}

    def writable(self, design: Design) -> WritableBits:
        format, _ = design.front_end_formats()[self._control]
        half = ((1 << format.width) - 1) << (self._point - format.frac)
        return WritableBits(half << HALF_BITS | half)
