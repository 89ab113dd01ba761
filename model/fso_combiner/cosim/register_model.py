"""The fixed model as a bench sees the top level: registers by offset, and beats as packed words."""

import copy
from collections import deque
from numbers import Integral

from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.cosim.register_map import (
    ADDRESS_SPACE,
    ALL_BYTES,
    byte_mask,
    constant_words,
    controls_in,
    stored_words,
    writable_bits,
)
from fso_combiner.design.registers import FLAGS, addresses, registers_of, status_words
from fso_combiner.fixed.model import FixedModel
from fso_combiner.vectors.packing import pack_words, unpack_words, whole_byte_bits


class RegisterModel:
    """The bit-accurate model behind the ports of `fso_combiner`, for a bench that makes its own stimulus.

    Tell it of each register write and each input beat, in the order in which the hardware takes them. It then gives
    each output beat and the value of each register. It counts beats and not clocks, so gaps and stalls do not concern
    it. The arithmetic is that of `FixedModel`.

    Args:
        config: The configuration that the Verilog was exported from. The model starts as after a reset.

    Attributes:
        input_bits: The width of `s_axis_tdata`.
        output_bits: The width of `m_axis_tdata`.
    """

    def __init__(self, config: Config) -> None:
        self._model_at_reset = FixedModel(config)
        design = self._design = self._model_at_reset.design
        self._input, self._output = design.signals["input"], design.signals["output"]
        self.input_bits = whole_byte_bits(self._input.word_bits)
        self.output_bits = whole_byte_bits(self._output.word_bits)
        self._constants = constant_words(design)
        self._stored_at_reset = stored_words(design, design.controls)
        self._writable = {
            address: writable_bits(design, register)
            for register in registers_of(design).values()
            if register.stored
            for address in addresses(design, register)
        }
        self.reset()

    def reset(self) -> None:
        """Return to the state after `aresetn`. Output beats that were not yet fetched are dropped."""
        self._model = copy.deepcopy(self._model_at_reset)
        self._stored = dict(self._stored_at_reset)
        self._controls_changed = False
        self._beats = 0
        self._inputs: list[int] = []
        self._outputs: deque[int] = deque()
        self._saturations_at_clearing: dict[str, int] = {}
        self._status: dict[int, int] | None = None

    def write(self, offset: int, value: int, strobes: int = ALL_BYTES) -> bool:
        """Write a register. The write applies to every beat that is pushed after it.

        Args:
            offset: The register's offset in bytes, below 0x1000. Its two lowest bits are ignored.
            value: The 32 bits of `s_axil_wdata`, unsigned.
            strobes: The 4 bits of `s_axil_wstrb`. Bit 0 selects the lowest byte.

        Returns:
            True if the hardware answers OKAY. False if it answers SLVERR and changes nothing: the offset is unmapped,
            the register is read-only, or the value is too wide for it.
        """
        address, selected = _address(offset), byte_mask(_unsigned("strobes", strobes, 4))
        written = _unsigned("value", value, 32) & selected
        if address == FLAGS.address:
            self._clear_flags(written)
            return True
        bits = self._writable.get(address)
        if bits is None or written & bits.refused:
            return False
        word = (self._stored[address] & ~selected | written) & bits.kept
        if word != self._stored[address]:
            self._run_inputs()
            self._stored[address] = word
            self._controls_changed = True
        return True

    def read(self, offset: int) -> int | None:
        """Read a register.

        A status register includes every beat that was pushed. The hardware gives the same value only after the last
        of these beats has passed through its whole pipeline, so pause the input before you compare one.

        Args:
            offset: The register's offset in bytes, below 0x1000. Its two lowest bits are ignored.

        Returns:
            The 32 bits of `s_axil_rdata`, unsigned. None if the offset is unmapped, so that the answer is SLVERR.
        """
        address = _address(offset)
        for words in (self._constants, self._stored):
            if address in words:
                return words[address]
        return self._status_words().get(address)

    def push(self, beat: int) -> None:
        """Give the model the next input beat.

        Args:
            beat: `s_axis_tdata` as an unsigned integer of `input_bits` bits. It holds ADC codes in two's complement,
                as [lane][aperture][xi, xq, yi, yq] from bit 0 up. The bits that fill its last byte are ignored.
        """
        self._inputs.append(_unsigned("beat", beat, self.input_bits))

    def expected(self) -> int:
        """Fetch the oldest output beat that has not been fetched. Each pushed beat gives exactly one.

        Returns:
            `m_axis_tdata` as an unsigned integer: output codes in two's complement, as [lane][xi, xq, yi, yq] from
            bit 0 up.

        Raises:
            InputError: If `pending` is 0.
        """
        if not self._outputs:
            self._run_inputs()
        if not self._outputs:
            raise InputError("no output beat is due: every beat that was pushed has been fetched")
        return self._outputs.popleft()

    @property
    def pending(self) -> int:
        """The number of beats that were pushed and whose output has not been fetched."""
        return len(self._inputs) + len(self._outputs)

    def _run_inputs(self) -> None:
        """Beats wait until a result is needed, because the model is much faster on many beats than on one."""
        if not self._inputs:
            return
        if self._controls_changed:
            self._model.write(**controls_in(self._design, self._stored))
            self._controls_changed = False
        beats = len(self._inputs)
        adc = unpack_words(self._inputs, self._input.size, self._input.format)
        output = self._model.process_codes(adc.reshape(-1, self._design.apertures, 4))
        self._outputs.extend(pack_words(output.reshape(beats, -1), self._output.format.width))
        self._beats += beats
        self._inputs, self._status = [], None

    def _status_words(self) -> dict[int, int]:
        self._run_inputs()
        if self._status is None:
            since_clearing = {
                name: count - self._saturations_at_clearing.get(name, 0)
                for name, count in self._model.saturations.items()
            }
            self._status = status_words(self._design, self._model.state_codes, since_clearing, self._beats)
        return self._status

    def _clear_flags(self, ones: int) -> None:
        self._run_inputs()
        cleared = {flag.name.lower() for flag in FLAGS.fields if ones >> flag.low_bit & 1}
        self._saturations_at_clearing |= {name: n for name, n in self._model.saturations.items() if name in cleared}
        self._status = None


def _address(offset: int) -> int:
    return _unsigned("offset", offset, ADDRESS_SPACE.bit_length() - 1) & ~3


def _unsigned(name: str, value: object, bits: int) -> int:
    if not isinstance(value, Integral):
        raise InputError(f"{name} is {value!r:.60}: give an integer")
    number = int(value)
    if number < 0 or number >> bits:
        raise InputError(f"{name} is {hex(number):.60}, which is not an unsigned number of {bits} bits")
    return number
