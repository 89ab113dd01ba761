"""Writing a check's steps, with the fixed model at hand to say what must come back."""

import copy
import zlib
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from fso_combiner.base.arrays import Codes
from fso_combiner.conformance import steps
from fso_combiner.conformance.register_map import constant_words, stored_words
from fso_combiner.conformance.steps import OKAY, SLVERR, Answered, Expected, Reset, Transfer, Wait
from fso_combiner.conformance.stimuli import Stimuli
from fso_combiner.design.registers import REGISTERS, register_name, status_words
from fso_combiner.fixed.model import FixedModel
from fso_combiner.vectors.packing import pack_lines

FLAGS = REGISTERS["SATURATED"]
_ALL_BYTES = 0b1111
_RACE_BEATS = 8
_SPARE_CLOCKS = 4


class Script:
    """Begins with a reset. Its random draws follow from its name, so a check is the same alone as in the suite."""

    def __init__(self, stimuli: Stimuli, name: str) -> None:
        self.stimuli, self.design = stimuli, stimuli.design
        self.rng = np.random.default_rng(zlib.crc32(name.encode()))
        self.steps: list[steps.Step] = []
        self.note = ""
        self.reset()

    def add(self, *more: steps.Step) -> None:
        self.steps += more

    def reset(self, clocks: int = 1, offering: bool = False) -> None:
        self.add(Reset(clocks, offering))
        self.model = self.stimuli.new_model()
        self.stored = stored_words(self.design, self.model.controls)
        """The writable registers by address."""
        self.beats = 0
        self._cleared: dict[str, int] = {}

    def queue(self, adc: Codes) -> Codes:
        """Queue beats, and return the output that is due."""
        output = self.model.process_codes(adc)
        self._queue_beats(adc, self._words(output, "output"))
        return output

    def send(self, adc: Codes) -> Codes:
        """As `queue`, and run until the last beat is accepted, which leaves the pipeline full."""
        output = self.queue(adc)
        self.add(Wait((steps.INPUT,)))
        return output

    def settle(self) -> None:
        """Run until all is answered and the last beat has reached the status registers."""
        pipeline = self.design.pipeline
        after_output = max(pipeline.stages.values()) - pipeline.latency + self.design.config.hardware.extra_delay
        self.add(Wait(steps.SINKS, after_output + _SPARE_CLOCKS))

    def set(self, **changes: Any) -> None:
        """Change controls between two beats, by writing the registers that differ."""
        self.model.write(**changes)
        for address, word in stored_words(self.design, self.model.controls).items():
            if word != self.stored[address]:
                self.stored[address] = word
                self.queue_write(address, word)
        self.add(Wait((steps.WRITE_RESPONSE,)))

    def set_in_running_stream(self, changes: Mapping[str, Any], adc: Codes) -> None:
        """Write one register as beats go in. Outputs and state must all fit one beat as the first with the new value.

        Which beat that is, the Verilog may choose, so only a reset can follow.
        """
        lanes, first_beat, outputs, states = self.design.lanes, self.beats, [], []
        for choice in range(_RACE_BEATS + 1):
            model = copy.deepcopy(self.model)
            before = model.process_codes(adc[: choice * lanes])
            model.write(**changes)
            outputs.append(self._words(np.concatenate([before, model.process_codes(adc[choice * lanes :])]), "output"))
            states.append(self._status(model, first_beat + len(adc) // lanes))
        ((address, word),) = stored_words(self.design, model.controls).items() - self.stored.items()
        by_beat = list(zip(*outputs, strict=True))
        self.queue_write(address, word)
        self._queue_beats(adc[: _RACE_BEATS * lanes], by_beat[:_RACE_BEATS])
        self.add(Wait((steps.WRITE_RESPONSE,)), Answered(first_beat))
        self._queue_beats(adc[_RACE_BEATS * lanes :], by_beat[_RACE_BEATS:])
        self.settle()
        for address in states[0]:
            self.queue_read(address, tuple(state[address] for state in states))
        self.add(Wait(steps.SINKS))

    def queue_write(self, address: int, word: int, strobes: int = _ALL_BYTES, response: int = OKAY) -> None:
        label = f"writing {word:#x} to {register_name(address & ~3)}"
        label += "" if strobes == _ALL_BYTES else f" with strobes {strobes:04b}"
        self.add(
            Transfer(steps.WRITE_ADDRESS, (address,), label),
            Transfer(steps.WRITE_DATA, (word, strobes), label),
            Transfer(steps.WRITE_RESPONSE, (response,), label),
        )

    def queue_read(self, address: int, word: Expected) -> None:
        """With no word, the read must be refused."""
        label = f"reading {register_name(address)}"
        self.add(
            Transfer(steps.READ_ADDRESS, (address,), label),
            Transfer(steps.READ_DATA, (SLVERR if word is None else OKAY, word), label),
        )

    def read(self, addresses: Iterable[int] | None = None) -> None:
        """Read some registers or all, after the writes so far."""
        words = self.words()
        self.add(Wait((steps.WRITE_RESPONSE,)))
        for address in words if addresses is None else addresses:
            self.queue_read(address, words[address])
        self.add(Wait((steps.READ_DATA,)))

    def read_status(self) -> None:
        self.settle()
        self.read(self._status(self.model, self.beats))

    def clear_flags(self, word: int, strobes: int = _ALL_BYTES) -> None:
        self.queue_write(FLAGS.address, word, strobes)
        self.add(Wait((steps.WRITE_RESPONSE,)))
        cleared = {flag.name.lower() for flag in FLAGS.fields if (word & byte_mask(strobes)) >> flag.low_bit & 1}
        self._cleared |= {name: count for name, count in self.model.saturations.items() if name in cleared}

    def words(self) -> dict[int, int]:
        """What every register holds once the beats so far have settled."""
        return constant_words(self.design) | self.stored | self._status(self.model, self.beats)

    def random_word(self, bits: int = 32) -> int:
        return int(self.rng.integers(1 << bits))

    def _status(self, model: FixedModel, beats: int) -> dict[int, int]:
        raised = {name: count - self._cleared.get(name, 0) for name, count in model.saturations.items()}
        return status_words(model.state_codes, raised, beats)

    def _words(self, codes: Codes, format: str) -> list[int]:
        if not len(codes):
            return []
        rows = codes.reshape(len(codes) // self.design.lanes, -1)
        return [int(line, 16) for line in pack_lines(rows, self.design.formats[format].width).split()]

    def _queue_beats(self, adc: Codes, outputs: Sequence[Expected]) -> None:
        bits = self.design.lanes * self.design.apertures * 4 * self.design.formats["adc"].width
        for word, output in zip(self._words(adc, "adc"), outputs, strict=True):
            last, fill, label = self.random_word(1), self.random_word(-bits % 8), f"beat {self.beats}"
            self.add(
                Transfer(steps.INPUT, (word | fill << bits, last), label), Transfer(steps.OUTPUT, (output, last), label)
            )
            self.beats += 1


def byte_mask(strobes: int) -> int:
    return sum(0xFF << 8 * byte for byte in range(4) if strobes >> byte & 1)
