"""The command `optimize`."""

from argparse import Namespace
from typing import TYPE_CHECKING, Any

import fso_combiner as api
from fso_combiner.cli.options import add_command, add_config, add_trials, given_config, given_trials
from fso_combiner.cli.printing import loss_text

if TYPE_CHECKING:
    pass


def add_parser(commands: Any) -> None:
    parser = add_command(commands, "optimize", "find the cheapest word lengths within a loss", "--max-loss-db 0.1")
    add_config(parser)
    parser.add_argument("--max-loss-db", type=float, required=True, metavar="X", help="budget against the float model")
    parser.add_argument("--keep-ranges", action="store_true", help="drop low bits only, so that nothing saturates more")
    add_trials(parser, 4)


def execute(options: Namespace) -> bool:
    result = api.optimize(
        given_config(options),
        options.out,
        options.max_loss_db,
        keep_ranges=options.keep_ranges,
        **given_trials(options),
    )
    for name, design in result.designs().items():
        cost = design.cost
        print(
            f"{name}: {loss_text(design.point)}; {design.point.lock_text}; "
            f"about {cost.luts:,} LUTs, {cost.flip_flops:,} flip-flops, {cost.dsps} DSPs"
        )
    if result.best is None:
        print(result.failure)
        return False
    print(f"wrote {options.out}/best.toml and report.html")
    return True
