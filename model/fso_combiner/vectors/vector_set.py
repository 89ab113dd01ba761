"""A vector set on disk."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fxpmath import Fxp

from fso_combiner.base.arrays import Codes
from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.design.design import Parameters
from fso_combiner.design.format import Format, Signal
from fso_combiner.output.folder import sha256
from fso_combiner.vectors.packing import hex_digits, unpack_words

FORMAT = "fso-combiner vectors"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"
WRITES_FILE = "writes.hex"
_NAME = re.compile(r"[A-Za-z_]\w*", re.ASCII)
_SIZED_HEX = re.compile(r"[0-9]+'h[0-9a-f]+")
_TABLE_FILE = re.compile(r'"(\w+\.hex)"', re.ASCII)


class RegisterWrite(NamedTuple):
    beat: int
    address: int
    value: int


def signal_file(name: str) -> str:
    return {"input": "input.hex", "output": "expected.hex"}.get(name, f"trace_{name}.hex")


def describe_signal(signal: Signal) -> dict[str, Any]:
    """A signal's entry in the manifest."""
    return {
        "file": signal_file(signal.name),
        "word_bits": signal.word_bits,
        "width": signal.format.width,
        "frac": signal.format.frac,
        "signed": signal.format.signed,
        "axes": signal.axes,
        "shape": signal.shape,
        "components": signal.components,
        "stage": signal.stage,
    }


def _signal(name: str, entry: Mapping[str, Any]) -> Signal:
    return Signal(
        name,
        Format(int(entry["width"]), int(entry["frac"]), bool(entry["signed"])),
        tuple(entry["axes"]),
        tuple(map(int, entry["shape"])),
        tuple(entry["components"]),
        int(entry["stage"]),
    )


class VectorSet:
    """A vector set on disk. Opening it checks its format version and every checksum.

    Args:
        folder: The folder that `export_vectors` or the command `vectors` wrote.

    Attributes:
        folder: That folder, as a path.
        manifest: The content of `manifest.json`.
        beats: The number of beats of each signal.
        latency: Clocks from an input beat to its output beat at the ports of `fso_combiner`, with no stalls.
        signals: Each signal's format, axes and shape, by name. "input" and "output" are always there.
        parameters: The Verilog's parameters. A string is a Verilog literal.
        writes: The register writes in order. Each has the `beat` that follows it, an `address` in bytes and a `value`.
        final_registers: What each status register reads after the last beat, by its address in bytes.

    Raises:
        InputError: If the folder is not a vector set, is damaged, or has a newer format.
    """

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.manifest = self._read_manifest()
        try:
            self.beats = int(self.manifest["beats"])
            self.signals = {name: _signal(name, entry) for name, entry in self.manifest["signals"].items()}
            self.latency = int(self.manifest["latency"]["bus"])
            self.parameters: Parameters = dict(self.manifest["parameters"])
            self.writes = [RegisterWrite(w["beat"], w["address"], w["value"]) for w in self.manifest["writes"]]
            self.final_registers = {int(a, 16): int(value) for a, value in self.manifest["final_registers"].items()}
            self._check_names_and_parameters()
            self._check_files(dict(self.manifest["sha256"]))
            self._check_writes()
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"{self.folder / MANIFEST} is damaged: missing or malformed entry {error}") from None

    @property
    def config(self) -> Config:
        """The configuration that made the set."""
        return Config.from_tables(self.manifest["config"])

    @property
    def tables(self) -> dict[str, list[int]]:
        """The codes of each table that the Verilog can read from a file, by the file's name."""
        return {name: list(self._hex_lines(name)) for name in self._table_files()}

    def words(self, name: str) -> Iterator[int]:
        """Read a signal beat by beat, as a bench drives or sees it.

        Args:
            name: A key of `signals`.

        Returns:
            An unsigned integer for each beat. Its codes are packed from bit 0 up, and the last axis runs fastest.
        """
        return self._hex_lines(signal_file(self.signal(name).name))

    def codes(self, name: str) -> Codes:
        """Read a whole signal as integer codes.

        Args:
            name: A key of `signals`.

        Returns:
            An int64 array of shape (beats, *the signal's shape). For "input" that is (beats, lanes, apertures, 4), and
            for "output" (beats, lanes, 4). The last axis of both is [xi, xq, yi, yq].
        """
        signal = self.signal(name)
        return unpack_words(list(self.words(name)), signal.size, signal.format).reshape(self.beats, *signal.shape)

    def fxp(self, name: str) -> Fxp:
        """Read a whole signal as fixed-point numbers.

        Args:
            name: A key of `signals`.

        Returns:
            An fxpmath array in the signal's format, with the same shape as `codes` gives. A value is code × 2^−frac.
        """
        return self.signal(name).format.fxp(self.codes(name))

    def signal(self, name: str) -> Signal:
        """Describe a signal.

        Args:
            name: A key of `signals`.

        Returns:
            Its `format`, its `axes` and `shape` in one beat, its `word_bits`, and its `stage` in clocks.

        Raises:
            InputError: If the set has no such signal. The message lists the signals that it has.
        """
        if name not in self.signals:
            raise InputError(f"{self.folder} has no signal {name}: it has {', '.join(self.signals)}")
        return self.signals[name]

    def _hex_lines(self, name: str) -> Iterator[int]:
        with (self.folder / name).open("rb") as file:
            for number, line in enumerate(file, 1):
                try:
                    yield int(line, 16)
                except ValueError:
                    raise InputError(f"{self.folder / name} is damaged: line {number} is not hex") from None

    def _table_files(self) -> list[str]:
        return [match[1] for value in self.parameters.values() if (match := _TABLE_FILE.fullmatch(str(value)))]

    def _read_manifest(self) -> dict[str, Any]:
        path = self.folder / MANIFEST
        if not path.is_file():
            raise InputError(f"{self.folder} is not a vector set: there is no {path}")
        try:
            manifest = json.loads(path.read_bytes())
        except (OSError, ValueError, RecursionError) as error:
            raise InputError(f"{path} is damaged: {error}") from None
        if not isinstance(manifest, dict) or manifest.get("format") != FORMAT:
            raise InputError(f"{path} is not the manifest of a vector set")
        if manifest.get("version") != FORMAT_VERSION:
            raise InputError(
                f"{path} has format version {manifest.get('version')}, and this release reads version "
                f"{FORMAT_VERSION}: a newer set needs a newer fso-combiner"
            )
        return manifest

    def _check_names_and_parameters(self) -> None:
        """Names and parameters reach a compiler and the file system, so they must not carry code or a path."""
        for name in (*self.signals, *self.parameters):
            if not _NAME.fullmatch(name):
                raise InputError(f"{self.folder / MANIFEST} is damaged: {name!r:.60} is not a name")
        for name, value in self.parameters.items():
            text = _TABLE_FILE if name.endswith("_FILE") else _SIZED_HEX
            if type(value) is not int and not (isinstance(value, str) and text.fullmatch(value)):
                wanted = "the name of a table in the set" if text is _TABLE_FILE else "a number"
                raise InputError(f"{self.folder / MANIFEST} is damaged: parameter {name} is not {wanted}")

    def _check_writes(self) -> None:
        stored = [
            RegisterWrite(beat=line >> 48, address=line >> 32 & 0xFFFF, value=line & 0xFFFFFFFF)
            for line in self._hex_lines(WRITES_FILE)
        ]
        if stored != self.writes:
            raise InputError(f"{self.folder / MANIFEST} is damaged: its writes are not those in {WRITES_FILE}")
        beats = [write.beat for write in stored]
        if beats != sorted(beats) or any(beat >= self.beats for beat in beats):
            raise InputError(f"{self.folder / WRITES_FILE} is damaged: its beats are out of order, or after the last")
        self.writes = stored

    def _check_files(self, checksums: Mapping[str, str]) -> None:
        if self.beats < 1 or not {"input", "output"} <= self.signals.keys():
            raise InputError(f"{self.folder / MANIFEST} is damaged: it lists nothing to compare")
        for name in {*checksums, WRITES_FILE, *self._table_files(), *map(signal_file, self.signals)}:
            path = self.folder / Path(name).name
            if not path.is_file():
                raise InputError(f"{path} is missing from its vector set")
            if sha256(path) != checksums[name]:
                raise InputError(f"{path} is damaged: its checksum is not the one in {MANIFEST}")
        for name, signal in self.signals.items():
            path = self.folder / signal_file(name)
            if path.stat().st_size != self.beats * (hex_digits(signal.word_bits) + 1):
                raise InputError(f"{path} does not hold the {self.beats} beats that {MANIFEST} states")
