"""Reading text files as editors and spreadsheets on any system save them."""

import codecs
from pathlib import Path

from fso_combiner.errors import InputError


def detect_encoding(start: bytes) -> str:
    """The encoding of a file that begins with these bytes."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start[:4].count(0) == 2:
        return "utf-16-be" if start[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def read_text(path: Path, max_bytes: int) -> str:
    """A whole file with Unix line ends. What we parse is ASCII, so an undecodable byte can only be in a comment."""
    try:
        with path.open("rb") as file:
            raw = file.read(max_bytes + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > max_bytes:
        raise InputError(f"{path} is larger than {max_bytes:,} bytes, the limit for this kind of file")
    return raw.decode(detect_encoding(raw), errors="replace").replace("\r\n", "\n").replace("\r", "\n")
