"""The commands' arguments."""

import argparse
from typing import Any, NoReturn

from fso_combiner.config.files import preset_names
from fso_combiner.version import VERSION


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see {self.prog} --help)\n")


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="fso-combiner",
        description="Golden model, bit-accurate model and Verilog of a blind multi-aperture combiner.",
        epilog="Exit status: 0 success, 1 mismatch or tolerance not met, 2 bad input.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    run = _command(commands, "run", "run the models and compare them", "--set link.osnr_db=6")
    _add_config(run)
    _add_capture(run)
    run.add_argument("--symbols", metavar="FILE", help="the symbols that the capture carries, for SNR and BER")

    vectors = _command(commands, "vectors", "export a golden vector set", "--set vectors.samples=4096")
    _add_config(vectors)
    _add_capture(vectors)
    vectors.add_argument(
        "--export",
        action="extend",
        default=[],
        type=lambda text: text.lower().split(","),
        metavar="FORMATS",
        help="also write any of csv,coe,mif,mat",
    )

    rtl = _command(commands, "rtl", "export the configured Verilog, self-contained", "realtime --out ip/combiner")
    _add_config(rtl)

    sim = _command(commands, "sim", "replay vector sets against the Verilog", "build/vectors --waves")
    sim.add_argument("sets", nargs="*", metavar="SET", help="a set, or a folder of sets (default: the shipped ones)")
    sim.add_argument("--sim", choices=("icarus", "verilator"), default="icarus", help="simulator (default: icarus)")
    sim.add_argument("--rtl", metavar="DIR", help="your own Verilog, in place of the reference")
    sim.add_argument("--waves", action="store_true", help="record waveforms")

    check = _command(
        commands, "check", "compare any simulator's output dump with a set", "build/vectors dump.hex", writes=False
    )
    check.add_argument("set", metavar="SET", help="the vector set")
    check.add_argument("dump", metavar="DUMP", help="hex as in expected.hex, or decimal columns xi, xq, yi, yq")
    check.add_argument("--format", choices=("hex", "decimal"), help="how to read the dump (default: by its look)")

    synth = _command(commands, "synth", "measure area and clock rate", "--set link.apertures=4")
    _add_config(synth)
    synth.add_argument("--family", choices=("ecp5", "xcup"), help="ECP5 or UltraScale+ alone (default: both)")
    synth.add_argument("--no-route", action="store_true", help="skip place-and-route, and so the clock rate")

    study = _command(commands, "study", "measure what each word length costs in dB", "--sweep bits.adc=4:10")
    _add_config(study)
    study.add_argument(
        "--sweep",
        action="append",
        default=[],
        metavar="KEY=VALUES",
        help="FIRST:LAST[:STEP] or A,B,C; repeatable (default: every word length alone)",
    )
    study.add_argument("--grid", action="store_true", help="cross two sweeps")
    study.add_argument("--tolerance-db", type=float, default=0.1, metavar="X", help="acceptable loss (default: 0.1)")
    _add_trials(study, 8)

    optimize = _command(commands, "optimize", "find the cheapest word lengths within a loss", "--max-loss-db 0.1")
    _add_config(optimize)
    optimize.add_argument(
        "--max-loss-db", type=float, required=True, metavar="X", help="budget against the float model"
    )
    optimize.add_argument(
        "--keep-ranges", action="store_true", help="drop low bits only, so that nothing saturates more"
    )
    _add_trials(optimize, 4)

    reproduce = _command(commands, "reproduce", "run the paper's experiments and check its claims", "--trials 5")
    _add_trials(reproduce, 50)
    return parser


def _add_trials(parser: argparse.ArgumentParser, trials: int) -> None:
    parser.add_argument(
        "--trials", type=int, default=trials, metavar="N", help="seeds per point (default: %(default)s)"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--jobs", type=int, metavar="N", help="local cores to use (default: all)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on the Dask cluster with this scheduler")


def _command(commands: Any, name: str, purpose: str, example: str, writes: bool = True) -> argparse.ArgumentParser:
    parser: argparse.ArgumentParser = commands.add_parser(
        name,
        help=purpose,
        description=f"{purpose[0].upper()}{purpose[1:]}.",
        epilog=f"example:\n  fso-combiner {name} {example}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    if writes:
        parser.add_argument(
            "--out", metavar="DIR", default=f"build/{name}", help="output folder (default: %(default)s)"
        )
    return parser


def _add_config(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "config",
        nargs="?",
        default="paper",
        metavar="CONFIG",
        help=f"a TOML file, or a preset: {', '.join(preset_names())} (default: paper)",
    )
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="override a key; repeatable")


def _add_capture(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--input", metavar="FILE", help="a capture (.npy, .npz, .mat, HDF5, SigMF, .csv) in place of the link"
    )
    parser.add_argument("--variable", metavar="NAME", help="the capture's array, or two as Ex,Ey, if that is ambiguous")
    parser.add_argument("--axes", metavar="ORDER", help="its axes, such as p,a,s, if they are ambiguous")
    parser.add_argument(
        "--zero", type=float, metavar="CODE", help="the value that stands for no field, in offset binary"
    )
