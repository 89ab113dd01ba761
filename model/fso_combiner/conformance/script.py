"""Writing the steps of one check. A `RegisterModel` says what the Verilog must answer."""

import copy
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.conformance import steps
from fso_combiner.conformance.steps import OKAY, SLVERR, Answered, Expected, Reset, Transfer, Wait
from fso_combiner.conformance.stimuli import Stimuli
from fso_combiner.cosim.register_map import ALL_BYTES, constant_words, settling_clocks, stored_words
from fso_combiner.cosim.register_model import RegisterModel
from fso_combiner.design.registers import FLAGS, addresses, register_name, registers_of
from fso_combiner.vectors.packing import pack_words

_RACE_BEATS = 8
"""A write in a running stream must take effect within this many beats."""


class Script:
    """The steps of one check, which begins with a reset.

    The check's name seeds its random numbers, so the check is the same alone as in the whole suite.
    """

    def __init__(self, stimuli: Stimuli, name: str) -> None:
        self.stimuli, self.design = stimuli, stimuli.design
        self.rng = np.random.default_rng(zlib.crc32(name.encode()))
        self.steps: list[steps.Step] = []
        self.note = ""
        """Why the check was skipped, or a limit on what its pass shows."""
        self.constant_addresses = list(constant_words(self.design))
        self.writable_addresses = list(stored_words(self.design, self.design.controls))
        self.status_addresses = [
            address
            for register in registers_of(self.design).values()
            for address in addresses(self.design, register)
            if not register.stored and address not in self.constant_addresses
        ]
        self.mapped_addresses = self.constant_addresses + self.writable_addresses + self.status_addresses
        self.model = stimuli.new_register_model()
        self.reset()

    def add(self, *more: steps.Step) -> None:
        self.steps += more

    def reset(self, clocks: int = 1, offering: bool = False) -> None:
        self.add(Reset(clocks, offering))
        self.model.reset()
        self.controls = self.design.controls
        """The controls as `set` left them."""
        self.beats = 0

    def queue(self, adc: Codes) -> list[int]:
        """Queue input beats, and return the output beats that are due."""
        outputs = self.outputs_of(self.model, adc)
        self._queue_beats(adc, outputs)
        return outputs

    def send(self, adc: Codes) -> list[int]:
        """As `queue`, and then run until the last beat is accepted. The pipeline is left full."""
        outputs = self.queue(adc)
        self.add(Wait((steps.INPUT,)))
        return outputs

    def settle(self) -> None:
        """Run until every request is answered and the last beat has reached the status registers."""
        self.add(Wait(steps.SINKS, settling_clocks(self.design)))

    def set(self, **changes: Any) -> None:
        """Change controls between two beats, by writing the registers that differ."""
        for address, word in self.writes_for(changes).items():
            self.queue_write(address, word)
        self.controls = self.controls.changed(changes)
        self.add(Wait((steps.WRITE_RESPONSE,)))

    def writes_for(self, changes: Mapping[str, Any]) -> dict[int, int]:
        """The words, by address, that must be written to change these controls."""
        words = stored_words(self.design, self.controls.changed(changes))
        return {address: word for address, word in words.items() if word != self.word(address)}

    def set_in_running_stream(self, changes: Mapping[str, Any], adc: Codes) -> None:
        """Write one register while beats go in.

        The Verilog may choose the first beat that has the new value, but all outputs and the final state must fit that
        one choice. The script cannot know the choice, so only a reset can follow.
        """
        ((address, word),) = self.writes_for(changes).items()
        lanes, first_beat, outputs, models = self.design.lanes, self.beats, [], []
        for choice in range(_RACE_BEATS + 1):
            model = copy.deepcopy(self.model)
            before = self.outputs_of(model, adc[: choice * lanes])
            model.write(address, word)
            outputs.append(before + self.outputs_of(model, adc[choice * lanes :]))
            models.append(model)
        choices_by_beat = list(zip(*outputs, strict=True))
        self.queue_write(address, word)
        self._queue_beats(adc[: _RACE_BEATS * lanes], choices_by_beat[:_RACE_BEATS])
        self.add(Wait((steps.WRITE_RESPONSE,)), Answered(first_beat))
        self._queue_beats(adc[_RACE_BEATS * lanes :], choices_by_beat[_RACE_BEATS:])
        self.settle()
        for status in self.status_addresses:
            self._queue_read(status, tuple(_mapped_word(model, status) for model in models))
        self.add(Wait(steps.SINKS))

    def queue_write(self, address: int, word: int, strobes: int = ALL_BYTES) -> None:
        label = f"writing {word:#x} to {register_name(address & ~3)}"
        if strobes != ALL_BYTES:
            label += f" with strobes {strobes:04b}"
        response = OKAY if self.model.write(address, word, strobes) else SLVERR
        self.add(
            Transfer(steps.WRITE_ADDRESS, (address,), label),
            Transfer(steps.WRITE_DATA, (word, strobes), label),
            Transfer(steps.WRITE_RESPONSE, (response,), label),
        )

    def queue_read(self, address: int) -> None:
        self._queue_read(address, self.model.read(address))

    def read(self, addresses: Iterable[int] | None = None) -> None:
        """Wait for the writes so far, and then read these registers, or all."""
        self.add(Wait((steps.WRITE_RESPONSE,)))
        for address in self.mapped_addresses if addresses is None else addresses:
            self.queue_read(address)
        self.add(Wait((steps.READ_DATA,)))

    def read_status(self) -> None:
        self.settle()
        self.read(self.status_addresses)

    def clear_flags(self, word: int, strobes: int = ALL_BYTES) -> None:
        self.queue_write(FLAGS.address, word, strobes)
        self.add(Wait((steps.WRITE_RESPONSE,)))

    def word(self, address: int) -> int:
        """What a register holds once the beats so far have settled."""
        return _mapped_word(self.model, address)

    def random_word(self, bits: int = 32) -> int:
        return int(self.rng.integers(1 << bits))

    def outputs_of(self, model: RegisterModel, adc: Codes) -> list[int]:
        for word in self._input_words(adc):
            model.push(word)
        return [model.expected() for _ in range(model.pending)]

    def _input_words(self, adc: Codes) -> list[int]:
        if not len(adc):
            return []
        return pack_words(adc.reshape(len(adc) // self.design.lanes, -1), self.design.formats["adc"].width)

    def _queue_read(self, address: int, word: Expected) -> None:
        """With no word, the read must be refused."""
        label = f"reading {register_name(address)}"
        self.add(
            Transfer(steps.READ_ADDRESS, (address,), label),
            Transfer(steps.READ_DATA, (SLVERR if word is None else OKAY, word), label),
        )

    def _queue_beats(self, adc: Codes, outputs: Sequence[Expected]) -> None:
        """Each beat gets a random `tlast`, and random bits where `tdata` is filled to whole bytes."""
        bits = self.design.lanes * self.design.apertures * 4 * self.design.formats["adc"].width
        for word, output in zip(self._input_words(adc), outputs, strict=True):
            last, fill, label = self.random_word(1), self.random_word(-bits % 8), f"beat {self.beats}"
            self.add(
                Transfer(steps.INPUT, (word | fill << bits, last), label), Transfer(steps.OUTPUT, (output, last), label)
            )
            self.beats += 1


def _mapped_word(model: RegisterModel, address: int) -> int:
    word = model.read(address)
    assert word is not None, f"{address:#x} is unmapped"
    return word
