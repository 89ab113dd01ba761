"""A vector set on disk."""

import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from fxpmath import Fxp

from fso_combiner.base.arrays import Codes
from fso_combiner.base.errors import InputError
from fso_combiner.config.config import Config
from fso_combiner.design.format import Format, Signal
from fso_combiner.files.output import sha256
from fso_combiner.vectors.packing import hex_digits, unpack_words

FORMAT = "fso-combiner vectors"
FORMAT_VERSION = 1
MANIFEST = "manifest.json"
WRITES_FILE = "writes.hex"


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
    """An exported set. Opening it checks its format version and every checksum."""

    def __init__(self, folder: str | Path) -> None:
        self.folder = Path(folder)
        self.manifest = self._read_manifest()
        """The manifest as it is stored."""
        try:
            self.beats = int(self.manifest["beats"])
            self.signals = {name: _signal(name, entry) for name, entry in self.manifest["signals"].items()}
            self.latency = int(self.manifest["latency"]["bus"])
            self.parameters: dict[str, int | str] = dict(self.manifest["parameters"])
            self.writes = [RegisterWrite(w["beat"], w["address"], w["value"]) for w in self.manifest["writes"]]
            self.final_registers = {int(a, 16): int(value) for a, value in self.manifest["final_registers"].items()}
            self._check_files(dict(self.manifest["sha256"]))
        except InputError:
            raise
        except (KeyError, TypeError, ValueError, AttributeError) as error:
            raise InputError(f"{self.folder / MANIFEST} is damaged: missing or malformed entry {error}") from None

    @property
    def config(self) -> Config:
        """The configuration that made the set."""
        return Config.from_tables(self.manifest["config"])

    def words(self, name: str) -> Iterator[int]:
        """A signal's packed words, beat by beat."""
        with (self.folder / signal_file(self.signal(name).name)).open("rb") as file:
            for line in file:
                yield int(line, 16)

    def codes(self, name: str) -> Codes:
        """A whole signal as integers, (beats, *its shape)."""
        signal = self.signal(name)
        return unpack_words(list(self.words(name)), signal.size, signal.format).reshape(self.beats, *signal.shape)

    def fxp(self, name: str) -> Fxp:
        """A whole signal as an fxpmath array in its own format."""
        return self.signal(name).format.fxp(self.codes(name))

    def signal(self, name: str) -> Signal:
        if name not in self.signals:
            raise InputError(f"{self.folder} has no signal {name}: it has {', '.join(self.signals)}")
        return self.signals[name]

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

    def _check_files(self, checksums: Mapping[str, str]) -> None:
        if self.beats < 1 or not {"input", "output"} <= self.signals.keys():
            raise InputError(f"{self.folder / MANIFEST} is damaged: it lists nothing to compare")
        for name in {*checksums, *map(signal_file, self.signals)}:
            path = self.folder / Path(name).name
            if not path.is_file():
                raise InputError(f"{path} is missing from its vector set")
            if sha256(path) != checksums[name]:
                raise InputError(f"{path} is damaged: its checksum is not the one in {MANIFEST}")
        for name, signal in self.signals.items():
            path = self.folder / signal_file(name)
            if path.stat().st_size != self.beats * (hex_digits(signal.word_bits) + 1):
                raise InputError(f"{path} does not hold the {self.beats} beats that {MANIFEST} states")
