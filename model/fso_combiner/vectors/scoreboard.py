"""Comparing a simulation with a vector set, beat by beat."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral

from fso_combiner.base.errors import InputError
from fso_combiner.design.format import Signal
from fso_combiner.vectors.packing import unpack_words
from fso_combiner.vectors.vector_set import VectorSet

_KNOWN_BITS = frozenset("01")
_LOGIC_BITS = frozenset("01XZUWLH-")


@dataclass(frozen=True)
class Mismatch:
    beat: int
    signal: Signal
    expected: int
    bits: str
    """What was seen, most significant bit first. It may hold X or Z."""

    def __str__(self) -> str:
        signal, format = self.signal, self.signal.format
        wanted = f"{self.expected:0{signal.word_bits}b}"
        seen = self.bits.rjust(signal.word_bits, "0")
        if len(seen) > signal.word_bits:
            return f"beat {self.beat}, signal {signal.name}: got {len(seen)} bits, expected {signal.word_bits}"
        lowest_wrong_bit = next(i for i, (a, b) in enumerate(zip(wanted[::-1], seen[::-1], strict=True)) if a != b)
        index = lowest_wrong_bit // format.width
        end = signal.word_bits - index * format.width

        def value(bits: str) -> str:
            field = bits[end - format.width : end]
            if not set(field) <= _KNOWN_BITS:
                return f"{field} (X or Z)"
            code = int(unpack_words([int(field, 2)], 1, format)[0, 0])
            return f"{code} ({float(format.real(code)):.8g})"

        where = ", ".join(filter(None, [f"beat {self.beat}", f"signal {signal.name}", signal.place(index)]))
        return f"{where}: expected {value(wanted)}, got {value(seen)}"


def _bits(value: object, signal: Signal) -> str:
    if isinstance(value, Integral):
        word = int(value)
        # One that is too negative for the word keeps its further bits, and so cannot match.
        return f"{word if word >= 0 else word + (1 << max(signal.word_bits, (~word).bit_length() + 1)):b}"
    bits = str(value).upper()
    if not bits or not set(bits) <= _LOGIC_BITS:
        raise InputError(
            f"signal {signal.name} was given {value!r:.60}: give a beat's packed word as an integer, a cocotb value "
            "or a string of bits"
        )
    return bits


class Scoreboard:
    """Holds observed values against a vector set.

    Give `check` each beat of each signal in order, then call `finish`. It needs no simulator of its own, so it works
    in any cocotb bench.
    """

    def __init__(self, vectors: VectorSet, signals: Iterable[str] = ("output",)) -> None:
        self._vectors = vectors
        self._expected = {name: vectors.words(vectors.signal(name).name) for name in signals}
        self.compared = dict.fromkeys(self._expected, 0)
        """Beats seen of each signal."""
        self.mismatches = 0
        self.first: Mismatch | None = None
        """The mismatch of the earliest beat and, within it, of the earliest stage: the nearest to the fault."""

    def check(self, name: str, value: object) -> bool:
        """Compare a signal's next beat: an integer, a cocotb value, or a string of bits. X and Z never match.

        A negative integer is the word in two's complement.
        """
        if name not in self.compared:
            raise InputError(f"this scoreboard has no signal {name}: it was given {', '.join(self.compared)}")
        beat, signal = self.compared[name], self._vectors.signals[name]
        bits = _bits(value, signal)
        expected = next(self._expected[name], None)
        if expected is None:
            raise AssertionError(f"signal {name} has more beats than the {self._vectors.beats} of the set")
        self.compared[name] += 1
        if not bits.strip("01") and int(bits, 2) == expected:
            return True
        self.mismatches += 1
        if self.first is None or (beat, signal.stage) < (self.first.beat, self.first.signal.stage):
            self.first = Mismatch(beat, signal, expected, bits.lstrip("0"))
        return False

    def raise_on_mismatch(self) -> None:
        if self.first is not None:
            raise AssertionError(f"first mismatch at {self.first}")

    def finish(self) -> None:
        """Raise AssertionError unless every beat of every signal was seen and matched."""
        self.raise_on_mismatch()
        if not self.compared:
            raise AssertionError("nothing was compared")
        for name, count in self.compared.items():
            if count != self._vectors.beats:
                raise AssertionError(f"only {count} of {self._vectors.beats} beats of signal {name} were seen")
