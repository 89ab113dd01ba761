"""The command `rtl`."""

from argparse import Namespace
from typing import Any

import fso_combiner as api
from fso_combiner.cli.options import add_command, add_config, given_config
from fso_combiner.cli.printing import print_level
from fso_combiner.design.notes import input_text


def add_parser(commands: Any) -> None:
    parser = add_command(commands, "rtl", "export the configured Verilog, self-contained", "realtime --out ip/combiner")
    add_config(parser)


def execute(options: Namespace) -> bool:
    config = given_config(options)
    folder = api.export_rtl(config, options.out)
    print(f"wrote {folder}: the top level is fso_combiner, and files.f lists its sources")
    print("vendor/ has the files for Vivado and Quartus, and bench/ has the benches and the DPI-C package")
    print_level(config)
    print(input_text(config))
    return True
