"""The entry point and its exit statuses."""

import errno
import logging
import os
import signal
import sys
import traceback
from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext

from fso_combiner.base.errors import InputError
from fso_combiner.cli.console import any_encoding
from fso_combiner.cli.first_checks import check_first
from fso_combiner.cli.parser import build_parser
from fso_combiner.cli.tuning import load_numpy_lazily, tune_process

BAD_INPUT = 2
OUR_BUG = 70
"""EX_SOFTWARE of sysexits.h."""
INTERRUPTED = 130
BROKEN_PIPE = 141
_WITH_FIXED_MODEL = ("run", "vectors", "verify", "study", "optimize", "outage", "reproduce")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command.

    Args:
        arguments: The command line without the program's name. By default, that of this process.

    Returns:
        The exit status: 0 for success; 1 for a mismatch, no lock or a budget not met; 2 for bad input or
        surroundings; 70 for a bug.
    """
    if arguments is None:
        tune_process()
    with any_encoding():
        return _run(arguments)


def _run(arguments: Sequence[str] | None) -> int:
    log, notices = logging.getLogger("fso_combiner"), logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(notices)
    # SIGTERM removes unfinished output, as Ctrl-C does.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    options = None
    try:
        options = build_parser().parse_args(arguments)
        check_first(options)
        with _compiling() if arguments is None and options.command in _WITH_FIXED_MODEL else nullcontext():
            succeeded = options.execute(options)
        print(end="", flush=True)
        return 0 if succeeded else 1
    except KeyboardInterrupt:
        resumes = ": the same command resumes from here" if hasattr(options, "trials") else ""
        print(f"fso-combiner: interrupted{resumes}", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The program that read our output, such as `head`, has ended.
        return BROKEN_PIPE
    except Exception as error:
        if cause := _outside_cause(error):
            print(f"fso-combiner: {cause}", file=sys.stderr)
            return BAD_INPUT
        traceback.print_exc()
        print("fso-combiner: this is a bug in fso-combiner: please report it with the lines above", file=sys.stderr)
        return OUR_BUG
    finally:
        _drop_unwritable_output()
        signal.signal(signal.SIGTERM, before)
        log.removeHandler(notices)


def _compiling() -> AbstractContextManager[None]:
    load_numpy_lazily()
    # Imported here, because it loads Numba.
    from fso_combiner.cli.compiling import compiling_side_by_side

    return compiling_side_by_side()


def _outside_cause(error: BaseException) -> str | None:
    """What is wrong with the input or the surroundings, or None if the fault is ours."""
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        detail = f" ({error})" if str(error) else ""
        return f"out of memory{detail}: use a shorter record, fewer apertures or fewer --jobs"
    if isinstance(error, OSError):
        return ": ".join(str(part) for part in (error.filename, error.strerror or error) if part)
    if isinstance(error, ImportError) and not (error.name or "").startswith("fso_combiner"):
        # Libraries add a page of advice to the loader's message. Keep only the message.
        reason = str(error.__cause__ or error).strip().partition("\n")[0]
        return f"a library cannot be loaded, for a broken installation or too little memory: {reason}"
    if isinstance(error, RuntimeError) and str(error).startswith(("can't start new thread", "Symlink loop")):
        return str(error)
    return None


def _drop_unwritable_output() -> None:
    """Discard output that cannot be written. Python would try it again at exit, and change the exit status."""
    try:
        print(end="", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
