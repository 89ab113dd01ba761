"""The command `check`."""

from argparse import Namespace
from typing import TYPE_CHECKING, Any

import fso_combiner as api
from fso_combiner.cli.options import add_command

if TYPE_CHECKING:
    pass


def add_parser(commands: Any) -> None:
    parser = add_command(
        commands, "check", "compare any simulator's output dump with a set", "build/vectors dump.hex", writes=False
    )
    parser.add_argument("set", metavar="SET", help="the vector set")
    parser.add_argument("dump", metavar="DUMP", help="hex as in expected.hex, or decimal columns xi, xq, yi, yq")
    parser.add_argument("--format", choices=("hex", "decimal"), help="how to read the dump (default: by its look)")


def execute(options: Namespace) -> bool:
    result = api.check_dump(options.set, options.dump, options.format)
    verdict = "PASS" if result.passed else "FAIL"
    print(f"{verdict}: {result.compared:,} of {result.beats:,} beats compared, {result.mismatches:,} mismatches")
    for line in (*result.problems, *(f"likely cause: {cause}" for cause in result.causes)):
        print(f"  {line}")
    return result.passed
