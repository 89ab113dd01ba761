"""The commands' times, their memory, and the fixed model against Verilator, as Markdown tables."""

import argparse

from benchmarks import commands, model_speed
from tools.generate.sources import markdown_table

PARTS = {"times": commands.times, "memory": commands.peak_memory, "verilator": model_speed.against_verilator}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)} (default: all)")
    parser.add_argument("--reduced", action="store_true", help="small sizes, which only show that each part works")
    options = parser.parse_args()
    if unknown := [name for name in options.parts if name not in PARTS]:
        parser.error(f"{unknown[0]} is not a part: choose from {', '.join(PARTS)}")
    for name in options.parts or PARTS:
        print(markdown_table(*PARTS[name](options.reduced)), flush=True)
