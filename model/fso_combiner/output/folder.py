"""Writing an output folder. It appears whole or not at all, and no file of the user's is ever replaced."""

import csv
import hashlib
import json
import os
import shutil
import stat
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from fso_combiner.base.cores import side_by_side
from fso_combiner.base.errors import InputError
from fso_combiner.output.staging import EARLIER, REPLACED, locked, staging_folder

RECORD = ".fso-combiner.json"
"""Lists what we wrote into a folder, with checksums. Only files that still match it are ever replaced."""
_RECORD_VERSION = 1


def sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def write_json(path: Path, value: object) -> None:
    write_text(path, json.dumps(value, indent=1, allow_nan=False) + "\n")


def write_csv(path: Path, rows: Sequence[Mapping[str, object]]) -> None:
    """Write rows that have the same keys. None becomes an empty cell. Text that looks like a formula is quoted."""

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
    """Give an empty folder to write into. Its files move to `target` if the `with` block ends without an error.

    They replace the earlier output of the same command. Any other file in the way stops the whole update.

    Args:
        target: The user's output folder.
        command: The name of the command, under which the files are recorded.
        least_bytes: The free space that the output needs. If the disk has less, nothing is written.
    """
    folder = Path(os.path.realpath(target))
    try:
        with suppress(FileNotFoundError):
            if not stat.S_ISDIR(folder.stat().st_mode):
                raise InputError(f"cannot write to {target}: it is a file, not a folder")
        with staging_folder(folder) as staging:
            if least_bytes > (free := shutil.disk_usage(staging).free):
                raise InputError(f"cannot write to {target}: that takes {least_bytes:,} bytes, and {free:,} are free")
            yield staging
            with locked(folder.parent):
                _publish(staging, folder, command)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"cannot write to {target}: {error.strerror or error}") from None


def _files(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if not path.is_dir())


def _read_record(folder: Path) -> dict[str, dict[str, str]]:
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        return {command: dict(files) for command, files in record["commands"].items()}
    except (OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return {}


def _is_intact(folder: Path, name: str, checksum: str) -> bool:
    """Whether a recorded file is unchanged. False also for a name that leads out of the folder or through a link."""
    path = folder / name
    inside = path.is_file() and path.is_relative_to(folder) and Path(os.path.realpath(path)) == path
    return inside and sha256(path) == checksum


def _publish(staging: Path, folder: Path, command: str) -> None:
    names = list(_files(staging))
    new = dict(zip(names, side_by_side(sha256, (staging / name for name in names)), strict=True))
    record = _read_record(folder)
    # Two commands may have written the same bytes under one name. Then neither command may change that file.
    shared = {
        name: other
        for other in record.keys() - {command}
        for name, checksum in record[other].items()
        if name in record.get(command, {}).keys() | new.keys() and _is_intact(folder, name, checksum)
    }
    ours = {name for name, checksum in record.get(command, {}).items() if _is_intact(folder, name, checksum)}
    ours -= shared.keys()
    for name, checksum in new.items():
        if name not in ours and (obstacle := _obstacle(folder, name, checksum)):
            reason = (
                f"belongs to the output of `fso-combiner {shared[name]}`"
                if name in shared
                else f"was not written by `fso-combiner {command}`, or has been changed since"
            )
            raise InputError(f"{obstacle} {reason}, so it will not be replaced: move it away, or choose another --out")
    write_json(staging / RECORD, {"version": _RECORD_VERSION, "commands": record | {command: new}})
    for path in staging.rglob("*"):
        with suppress(FileNotFoundError):
            shutil.copymode(folder / path.relative_to(staging), path)

    if not folder.exists():
        staging.rename(folder)
    elif not staging.is_relative_to(folder) and _holds_only(folder, ours | {RECORD}):
        earlier = folder.rename(staging.with_name(EARLIER))
        try:
            staging.rename(folder)
        except BaseException:
            earlier.rename(folder)
            raise
    else:
        _update_in_place(staging, folder, ours, list(new))


def _update_in_place(staging: Path, folder: Path, old: set[str], new: list[str]) -> None:
    """Replace the files one by one, in a folder that must stay. This takes only renames, which need no disk space."""
    replaced = staging.with_name(REPLACED)
    replaced.mkdir()
    # Windows cannot move a file that a program has open. So every old file moves first, and a failure is undone.
    in_the_way = sorted(old | {name for name in new if (folder / name).exists()})
    with ExitStack() as undo:
        for n, name in enumerate(in_the_way):
            try:
                moved = (folder / name).rename(replaced / str(n))
            except PermissionError as error:
                raise InputError(
                    f"cannot replace {folder / name}: {error.strerror}. If a program has it open, close it"
                ) from None
            undo.callback(moved.rename, folder / name)
        (staging / RECORD).replace(folder / RECORD)
        undo.pop_all()
    for name in new:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (staging / name).replace(folder / name)


def _obstacle(folder: Path, name: str, checksum: str) -> Path | None:
    """What is in the way of a new file: another file, or a file or a link where one of its folders belongs."""
    for parent in (folder / part for part in Path(name).parents[:-1]):
        if parent.is_symlink() or (parent.exists() and not parent.is_dir()):
            return parent
    path = folder / name
    return path if os.path.lexists(path) and not (path.is_file() and sha256(path) == checksum) else None


def _holds_only(folder: Path, names: set[str]) -> bool:
    allowed = {folder / part for name in names for part in (Path(name), *Path(name).parents)}
    return all(path in allowed for path in folder.rglob("*"))
