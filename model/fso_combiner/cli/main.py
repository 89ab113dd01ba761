"""The entry point and its exit statuses."""

import logging
import os
import signal
import sys
from collections.abc import Sequence

from fso_combiner.base.errors import InputError
from fso_combiner.cli.parser import build_parser

BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141


def main(arguments: Sequence[str] | None = None) -> int:
    """0 for success, 1 for a mismatch or a tolerance not met, 2 for bad input."""
    options = build_parser().parse_args(arguments)
    log, notices = logging.getLogger("fso_combiner"), logging.StreamHandler()
    log.setLevel(logging.INFO)
    log.addHandler(notices)
    # A polite kill clears up as Ctrl-C does.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return 0 if options.execute(options) else 1
    except InputError as error:
        print(f"fso-combiner: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        resumes = ": the same command resumes from here" if hasattr(options, "trials") else ""
        print(f"fso-combiner: interrupted{resumes}", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader of our output has gone, as `head` does. Python would complain again on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    finally:
        signal.signal(signal.SIGTERM, before)
        log.removeHandler(notices)
