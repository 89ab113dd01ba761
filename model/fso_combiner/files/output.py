"""Output folders that appear whole or not at all, and never cost the user a file."""

import csv
import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

from fso_combiner.base.errors import InputError

RECORD = ".fso-combiner.json"
"""Lists what we wrote into a folder, with checksums. Only files that still match it are ever replaced."""
_RECORD_VERSION = 1


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_json(path: Path, value: object) -> None:
    write_text(path, json.dumps(value, indent=1, allow_nan=False) + "\n")


def write_csv(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    """Rows that share their keys. None is an empty cell, and text never reads as a spreadsheet's formula."""

    def cell(value: object) -> object:
        if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
            return f"'{value}"
        return str(value).lower() if isinstance(value, bool) else value

    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows({name: cell(value) for name, value in row.items()} for row in rows)


def write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", newline="\n")


@contextmanager
def output_folder(target: str | Path, command: str, least_bytes: int = 0) -> Iterator[Path]:
    """An empty staging folder, whose files become `target`'s if the block ends without an error.

    They replace the earlier output of the same command. Any other file in the way stops the whole update.
    """
    folder = Path(target).resolve()
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write to {target}: it is a file, not a folder")
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        beside = not folder.exists() or _can_swap(folder)
        scratch = Path(tempfile.mkdtemp(prefix=f".{folder.name}.partial-", dir=folder.parent if beside else folder))
    except OSError as error:
        raise InputError(f"cannot write to {target}: {error.strerror}") from None
    try:
        if least_bytes > (free := shutil.disk_usage(scratch).free):
            raise InputError(f"cannot write to {target}: that takes {least_bytes:,} bytes, and {free:,} are free")
        staging = scratch / "new"
        staging.mkdir()
        yield staging
        _publish(staging, folder, command, beside)
    except OSError as error:
        raise InputError(f"cannot write to {target}: {error.strerror or error}") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _can_swap(folder: Path) -> bool:
    return os.access(folder.parent, os.W_OK) and not folder.is_mount() and not Path.cwd().is_relative_to(folder)


def _files(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir())


def _read_record(folder: Path) -> dict[str, dict[str, str]]:
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        return {command: dict(files) for command, files in record["commands"].items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}


def _publish(staging: Path, folder: Path, command: str, beside: bool) -> None:
    new = {name: sha256(staging / name) for name in _files(staging)}
    record = _read_record(folder)
    ours = {
        name
        for name, checksum in record.get(command, {}).items()
        if (folder / name).resolve() == folder / name
        and (folder / name).is_file()
        and sha256(folder / name) == checksum
    }
    for name, checksum in new.items():
        path = folder / name
        if os.path.lexists(path) and name not in ours and not (path.is_file() and sha256(path) == checksum):
            raise InputError(
                f"{path} was not written by `fso-combiner {command}`, or has been changed since, so it will not be "
                "replaced: move it away, or choose another --out"
            )
    write_json(staging / RECORD, {"version": _RECORD_VERSION, "commands": record | {command: new}})

    if not folder.exists():
        staging.rename(folder)
    elif beside and _holds_only(folder, ours | {RECORD}):
        earlier = folder.rename(staging.with_name("earlier"))
        try:
            staging.rename(folder)
        except BaseException:
            earlier.rename(folder)
            raise
    else:
        # The user's own files live here too, so the folder stays. Only renames are left, which need no space.
        for name in ours:
            (folder / name).unlink()
        for name in [RECORD, *new]:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).replace(folder / name)


def _holds_only(folder: Path, names: set[str]) -> bool:
    allowed = {folder / part for name in names for part in (Path(name), *Path(name).parents)}
    return all(path in allowed for path in folder.rglob("*"))
