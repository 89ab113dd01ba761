"""The command `calibrate`."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import fso_combiner as api
from fso_combiner.cli.capture_options import add_capture, given_capture
from fso_combiner.cli.options import add_command, add_config, given_config
from fso_combiner.cli.printing import print_branches, print_level, print_notes


def add_parser(commands: Any) -> None:
    parser = add_command(commands, "calibrate", "find the front end's values from a capture", "--input capture.npy")
    add_config(parser, "lab")
    add_capture(parser)


def execute(options: Namespace) -> bool:
    found = api.calibrate(given_config(options), options.out, given_capture(options))
    print(f"{found.source}: {found.samples:,} samples, apertures {found.apertures}, input gain {found.input_gain:.4g}")
    print_branches(found.branches, found.reference_aperture)
    print_notes(found.advice)
    if found.bound_db is None:
        print(f"no lock: nothing to calibrate from, so {options.out} has the summary alone")
        return False
    print(f"bound: the live apertures' SNRs sum to {found.bound_db:.2f} dB")
    print_level(found.config)
    print(f"wrote {Path(options.out, 'calibrated.toml')}")
    return True
