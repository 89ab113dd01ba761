"""The command `vectors`."""

from argparse import Namespace
from typing import Any

import fso_combiner as api
from fso_combiner.cli.capture_options import add_capture, given_capture
from fso_combiner.cli.options import add_command, add_config, given_config
from fso_combiner.cli.printing import print_saturations


def add_parser(commands: Any) -> None:
    parser = add_command(commands, "vectors", "export a golden vector set", "--set vectors.samples=4096")
    add_config(parser)
    add_capture(parser)
    parser.add_argument(
        "--export",
        action="extend",
        default=[],
        type=lambda text: text.lower().split(","),
        metavar="FORMATS",
        help="also write any of csv,coe,mif,mat",
    )


def execute(options: Namespace) -> bool:
    exported = api.export_vectors(given_config(options), options.out, given_capture(options), options.export)
    print_saturations(*(exported.manifest[key] for key in ("saturations", "samples", "apertures")))
    print(f"wrote {exported.beats:,} beats of {len(exported.signals)} signals to {options.out}")
    return True
