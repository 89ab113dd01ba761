"""Measure tables of the manual, and print them in Markdown. With no name, list the tables."""

import argparse
import logging
from collections.abc import Sequence
from pathlib import Path

from fso_combiner import InputError
from fso_combiner.base.jit import source_digest
from fso_combiner.studies.jobs.runner import open_runner
from tools.generate.sources import markdown_table
from tools.measure.tables import TABLES
from tools.measure.trials import Trials


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.measure", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--seeds", type=int, help="how many (default: as many as in the manual)")
    parser.add_argument("--first-seed", type=int, help="(default: as in the manual)")
    parser.add_argument("--jobs", type=int, help="threads (default: one for each core)")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.names if name not in TABLES]:
        parser.error(f"{unknown[0]} is not a table: choose from {', '.join(TABLES)}")
    if options.seeds is not None and options.seeds < 1:
        parser.error(f"--seeds {options.seeds} is not allowed: use 1 or more")
    if not options.names:
        print("".join(f"{name:<19}docs/{table.page}\n" for name, table in TABLES.items()), end="")
        return
    # The runner resumes while the package's source is the same. The tables' own source must be the same too.
    out = Path("build/measure", source_digest(Path(__file__).parent))
    try:
        with open_runner(out, options.jobs) as runner:
            for name in options.names:
                table = TABLES[name]
                first = table.first_seed if options.first_seed is None else options.first_seed
                seeds = range(first, first + (options.seeds or table.seeds))
                print(markdown_table(*table.measure(Trials(runner, seeds, name))), flush=True)
    except InputError as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    logging.basicConfig(format="%(message)s")
    logging.getLogger("fso_combiner").setLevel(logging.INFO)
    main()
