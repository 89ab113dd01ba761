"""Makes the wrappers' ports look like those of `fso_combiner`, so that each bench runs on all three modules."""

import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

from cocotb.types import LogicArray

from fso_combiner.base.errors import InputError
from fso_combiner.design.format import Signal
from fso_combiner.parsing.columns import RAILS
from fso_combiner.rtl.sources import CONVERTER_WRAPPER, WRAPPER
from fso_combiner.vectors.packing import whole_byte_bits

CONVERTER_WORD_BITS = 16
_LOSSES = ("a beat that found no room", "streams that were not valid together", "a pause of all streams")
"""What each bit of `beat_lost` tells of, from bit 0 up."""
_CLEARING_SHARE = 1 / 8


@dataclass(frozen=True)
class Rails:
    """The codes of one beat: how many there are, and the bits of each."""

    count: int
    bits: int
    slot: int
    """The bits that each code takes in the wrapper's tdata, padding included."""

    @classmethod
    def of(cls, signal: Signal) -> "Rails":
        return cls(signal.size, signal.format.width, whole_byte_bits(signal.format.width))

    @property
    def bus_bits(self) -> int:
        return self.count * self.slot


def converter_streams(apertures: int, polarizations: int) -> list[str]:
    """The prefix of each converter's ports, in the order of the rails in a beat."""
    return [f"s{n}_{rail}_axis" for n in range(apertures) for rail in RAILS[: 2 * polarizations]]


def top_level_ports(dut: Any, input: Signal, output: Signal) -> Any:
    """The ports of `fso_combiner`, whichever module `dut` is. Call their `check_edge` after each rising edge."""
    if dut._name == CONVERTER_WRAPPER:
        return _ConverterPorts(dut, input, output)
    return _OneStreamPorts(dut, input, output) if dut._name == WRAPPER else _Ports(dut)


def require_port(dut: Any, name: str, bits: int) -> Any:
    if not hasattr(dut, name):
        raise InputError(f"the top level has no port {name}")
    if len(port := getattr(dut, name)) != bits:
        raise InputError(f"port {name} has {len(port)} bits, and this configuration needs {bits}")
    return port


def bit(port: Any) -> bool:
    value = str(port.value)
    if value not in ("0", "1"):
        raise AssertionError(f"{port._name} is {value}: X and Z are failures")
    return value == "1"


def _pieces(bits: str, size: int) -> list[str]:
    return [bits[start : start + size] for start in range(0, len(bits), size)]


def _codes(word: int | LogicArray, rails: Rails) -> list[str]:
    """The bits of each code in a packed beat. The last code comes first."""
    bits = rails.count * rails.bits
    text = f"{word:0{bits}b}" if isinstance(word, int) else str(word)
    return _pieces(text[-bits:], rails.bits)


class _Translated:
    """A port that a bench drives or reads through a function."""

    def __init__(self, port: Any, bits: int, translate: Callable[[Any], Any]) -> None:
        self._name, self._port, self._bits, self._translate = port._name, port, bits, translate

    def __len__(self) -> int:
        return self._bits

    @property
    def value(self) -> Any:
        return self._translate(self._port.value)

    @value.setter
    def value(self, value: Any) -> None:
        self._port.value = self._translate(value)


class _Driven:
    """An input that exists only in the bench. A function passes its value on to the real ports."""

    def __init__(self, bits: int, drive: Callable[[Any], None]) -> None:
        self._bits, self._drive = bits, drive

    def __len__(self) -> int:
        return self._bits

    value = property(fset=lambda self, value: self._drive(value))


class _Ports:
    def __init__(self, dut: Any) -> None:
        self._dut = self._combiner = dut

    def __getattr__(self, name: str) -> Any:
        return getattr(self._dut, name)

    def inner_signal(self, path: str) -> Any:
        """The signal at this dotted path in `fso_combiner`, or None."""
        return reduce(lambda scope, name: getattr(scope, name, None), path.split("."), self._combiner)

    def check_edge(self) -> None:
        """Check the outputs that `fso_combiner` does not have."""


class _WrapperPorts(_Ports):
    """Puts random bits on the inputs that a wrapper must ignore, and checks the padding of its output."""

    def __init__(self, dut: Any, input: Signal, output: Signal) -> None:
        super().__init__(dut)
        self._input, self._output, self._rubbish = Rails.of(input), Rails.of(output), random.Random(0)
        self._msb_aligned = bool(int(dut.MSB_ALIGNED.value))
        self._combiner = getattr(dut, "combiner", None)
        self.m_axis_tdata = self._data("m_axis_tdata", self._output, self._stripped)
        self.s_axil_awaddr, self.s_axil_araddr = self._address("s_axil_aw"), self._address("s_axil_ar")

    def _data(self, name: str, rails: Rails, translate: Callable[[Any], Any]) -> _Translated:
        port = require_port(self._dut, name, rails.bus_bits)
        return _Translated(port, whole_byte_bits(rails.count * rails.bits), translate)

    def _address(self, channel: str) -> _Translated:
        prot = require_port(self._dut, f"{channel}prot", 3)

        def with_any_prot(address: int) -> int:
            prot.value = self._rubbish.getrandbits(3)
            return address

        return _Translated(require_port(self._dut, f"{channel}addr", 12), 12, with_any_prot)

    def _stripped(self, word: LogicArray) -> str:
        bits, slot = self._output.bits, self._output.slot
        codes = []
        for rail in _pieces(str(word), slot):
            code = rail[:bits] if self._msb_aligned else rail[-bits:]
            due = code.ljust(slot, "0") if self._msb_aligned else code.rjust(slot, code[0])
            if rail != due:
                raise AssertionError(f"a rail of m_axis_tdata is padded wrongly: expected {due}, got {rail}")
            codes.append(code)
        return "".join(codes)


class _OneStreamPorts(_WrapperPorts):
    def __init__(self, dut: Any, input: Signal, output: Signal) -> None:
        super().__init__(dut, input, output)
        self.s_axis_tdata = self._data("s_axis_tdata", self._input, self._padded)

    def _padded(self, word: int | LogicArray) -> LogicArray:
        count, bits, slot = self._input.count, self._input.bits, self._input.slot
        codes = _codes(word, self._input)
        rubbish = _pieces(f"{self._rubbish.getrandbits(count * slot):0{count * slot}b}", slot)
        pairs = zip(codes, rubbish, strict=True)
        return LogicArray("".join(code + pad[bits:] if self._msb_aligned else pad[bits:] + code for code, pad in pairs))


class _ConverterPorts(_WrapperPorts):
    """Splits each beat among the converters' streams, and checks `beat_lost` in every clock.

    The bench offers a beat until there is room for it. To the wrapper, each of these offers is a beat that it must drop
    and flag. In the bench's gaps, either no stream is valid or only some are.
    """

    def __init__(self, dut: Any, input: Signal, output: Signal) -> None:
        super().__init__(dut, input, output)
        lanes, apertures = input.shape[:2]
        polarizations = 2 if hasattr(dut, f"{converter_streams(1, 2)[-1]}_tdata") else 1
        names, every_rail = converter_streams(apertures, polarizations), converter_streams(apertures, 2)
        self._rails_per_lane = len(every_rail)
        self._samples = {
            every_rail.index(name): require_port(dut, f"{name}_tdata", lanes * CONVERTER_WORD_BITS) for name in names
        }
        self._valid_ports = [require_port(dut, f"{name}_tvalid", 1) for name in names]
        self._flags, self._clear = require_port(dut, "beat_lost", len(_LOSSES)), require_port(dut, "clear_lost", 1)
        self.s_axis_tready, self.s_axis_tlast = require_port(dut, "has_room", 1), require_port(dut, "mark", 1)
        self.s_axis_tdata = _Driven(whole_byte_bits(input.word_bits), self._drive_samples)
        self.s_axis_tvalid = _Driven(1, self._drive_valid)
        self._due: list[bool] | None = None
        """The flags that the next edge must show. They are unknown before the first reset."""
        self._just_reset = self._begun = self._clearing = False
        self._clear.value = False
        self._drive_valid(False)

    def check_edge(self) -> None:
        if self._due is not None:
            for index, (seen, due) in enumerate(zip(str(self._flags.value)[::-1], self._due, strict=True)):
                if seen != str(int(due)):
                    raise AssertionError(f"beat_lost[{index}], for {_LOSSES[index]}: expected {due:d}, got {seen}")
        in_reset = not bit(self._dut.aresetn)
        if in_reset:
            self._due, self._begun = [False] * len(_LOSSES), False
        elif self._due is not None:
            every, some, room = all(self._valid), any(self._valid), bit(self.s_axis_tready)
            losses = (every and not room and not self._just_reset, some and not every, self._begun and not some)
            self._due = [loss or (held and not self._clearing) for loss, held in zip(losses, self._due, strict=True)]
            self._begun = self._begun or (every and room)
        self._just_reset = in_reset
        self._clear.value = self._clearing = self._rubbish.random() < _CLEARING_SHARE
        if not self._offering:
            self._drive_valid(False)

    def _drive_valid(self, offering: bool) -> None:
        self._offering, streams = offering, len(self._valid_ports)
        # Real converters run through a reset, and the wrapper takes nothing in the first clock after it.
        if offering or self._just_reset:
            self._valid = [True] * streams
        else:
            # One stream differs from all others, so a wrapper that overlooks any stream is caught.
            most, odd_one = self._rubbish.choice([(False, False), (False, True), (True, False)])
            self._valid = [most] * streams
            self._valid[self._rubbish.randrange(streams)] = odd_one
        for port, valid in zip(self._valid_ports, self._valid, strict=True):
            port.value = valid

    def _drive_samples(self, word: int | LogicArray) -> None:
        codes = _codes(word, self._input)[::-1]
        for rail, port in self._samples.items():
            newest_first = codes[rail :: self._rails_per_lane][::-1]
            rubbish = _pieces(f"{self._rubbish.getrandbits(len(port)):0{len(port)}b}", CONVERTER_WORD_BITS)
            pairs = zip(newest_first, rubbish, strict=True)
            port.value = LogicArray("".join(code + pad[len(code) :] for code, pad in pairs))
