"""Reading the output that some other simulator, or a logic analyser, has dumped."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fso_combiner.base.errors import InputError
from fso_combiner.design.format import Signal
from fso_combiner.files.columns import read_rows
from fso_combiner.files.text import read_lines
from fso_combiner.vectors.packing import hex_digits, unpack_words

DUMP_FORMATS = ("hex", "decimal")
_MAX_ADDRESS_GAP = 1 << 24
_HEX_WORD = re.compile(r"(?:0x|\d*'h)?([0-9a-fxz?u]+)")
_UNKNOWN = re.compile(r"[xz?u]")


def read_dump(path: Path, signal: Signal, format: str | None = None) -> NDArray[np.float64]:
    """The output codes as (samples, 4), with NaN for X, Z and words that an address skipped."""
    if format not in (None, *DUMP_FORMATS):
        raise InputError(f"{format} is not a dump format: use {' or '.join(DUMP_FORMATS)}")
    try:
        as_hex = _looks_like_hex(path, signal) if format is None else format == "hex"
        return _read_hex(path, signal) if as_hex else _read_decimal(path, signal)
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None


def _tokens(path: Path) -> Iterator[tuple[int, list[str]]]:
    """The words of each line that has any, with Verilog's comments and # comments removed."""
    in_comment = False
    for number, line in enumerate(read_lines(path), start=1):
        text = re.sub(r"/\*.*?\*/|(?://|#).*", " ", "/*" * in_comment + line)
        text, opened, _ = text.partition("/*")
        in_comment = bool(opened)
        if words := text.lower().replace("_", "").replace("\x1a", "").split():
            yield number, words


def _looks_like_hex(path: Path, signal: Signal) -> bool:
    """By the first line with data: one word, or whole words side by side. Decimal columns come in fours."""
    for _, words in _tokens(path):
        data = [_HEX_WORD.fullmatch(word) for word in words if not word.startswith("@")]
        whole = all(match and len(match[1]) >= hex_digits(signal.word_bits) for match in data)
        return whole or (len(data) == 1 and not re.search("[,;|=]", words[-1]))
    return True


def _read_hex(path: Path, signal: Signal) -> NDArray[np.float64]:
    words: list[int | None] = []
    address = 0
    for number, tokens in _tokens(path):
        for token in tokens:
            match = _HEX_WORD.fullmatch(token.removeprefix("@"))
            value = None if not match or _UNKNOWN.search(match[1]) else int(match[1], 16)
            if not match or (token.startswith("@") and (value is None or value > len(words) + _MAX_ADDRESS_GAP)):
                raise InputError(f"line {number}: {token[:40]!r} is neither a hex word nor an address within reach")
            if token.startswith("@"):
                address = value or 0
                continue
            if value is not None and value >> signal.word_bits:
                raise InputError(
                    f"line {number}: {token[:40]} is wider than the {signal.word_bits} bits of an output beat"
                )
            if address < len(words) and words[address] is not None:
                raise InputError(f"line {number}: address {address:x} is given twice")
            words += [None] * (address + 1 - len(words))
            words[address] = value
            address += 1
    codes = unpack_words([word or 0 for word in words], signal.size, signal.format).astype(np.float64)
    codes[np.array([word is None for word in words], bool)] = np.nan
    return codes.reshape(-1, 4)


def _read_decimal(path: Path, signal: Signal) -> NDArray[np.float64]:
    format, values = signal.format, []
    for number, cells in read_rows(read_lines(path)):
        for cell in cells:
            if re.fullmatch("[xz?u]+|nan", cell):
                values.append(np.nan)
            elif (
                re.fullmatch(r"[-+]?\d{1,12}([.,]0*)?", cell)
                and format.lowest <= int(re.split("[.,]", cell)[0]) < 1 << format.width
            ):
                # A code that was printed unsigned is still the same bits.
                code = int(re.split("[.,]", cell)[0])
                values.append(code - (1 << format.width) * (code > format.highest))
            else:
                raise InputError(f"line {number}: {cell[:40]!r} is not a code of {format.width} bits")
    return np.array(values, np.float64).reshape(-1, 4)
