"""The command `reproduce`."""

from argparse import Namespace
from typing import Any

import fso_combiner as api
from fso_combiner.cli.options import add_command, add_trials, given_trials


def add_parser(commands: Any) -> None:
    parser = add_command(commands, "reproduce", "run the paper's experiments and check its claims", "--trials 5")
    add_trials(parser, 50)


def execute(options: Namespace) -> bool:
    result = api.reproduce(options.out, **given_trials(options))
    print(f"{'claim':<44}{'paper':>12}{'float':>8}{'95% interval':>18}{'fixed':>8}")
    for claim in result.claims:
        interval = f"{claim.float_low:.2f} to {claim.float_high:.2f}"
        figures = f"{claim.float_result:>8.2f}{interval:>18}{claim.fixed_result:>8.2f}"
        print(f"{claim.claim:<44}{claim.paper:>12}{figures}  {claim.verdict}")
    print(f"wrote {options.out}/report.html, results.csv and the figures")
    return True
