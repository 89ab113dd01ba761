"""The arguments that describe a capture, and the symbols that it carries."""

import argparse
from argparse import Namespace
from typing import TYPE_CHECKING

import fso_combiner as api
from fso_combiner.base.errors import InputError
from fso_combiner.cli.options import given_config

if TYPE_CHECKING:
    from fso_combiner.base.rows import Rows
    from fso_combiner.captures.source import Source

_DESCRIPTIONS = ("variable", "axes", "zero", "columns", "valid", "clock", "raw")


def add_selection(parser: argparse.ArgumentParser) -> None:
    """Add the options that captures and dumps share."""
    parser.add_argument(
        "--columns",
        metavar="A,B,…",
        help="the columns, arrays or signals of the rails xi,xq,yi,yq, or of the data word",
    )
    parser.add_argument(
        "--valid",
        metavar="NAME",
        help="the flags that are high in a row that counts; NAME=0 for one that is low; none for every row",
    )
    parser.add_argument("--clock", metavar="NAME", help="the clock at whose rising edges a waveform is sampled")


def add_capture(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--input",
        action="append",
        metavar="FILE",
        help="a capture (.npy, .npz, .mat, HDF5, SigMF, text, a waveform) in place of the link; "
        "repeat it for a file of each aperture or channel",
    )
    parser.add_argument("--variable", metavar="NAME", help="the capture's array, or two as Ex,Ey, if that is ambiguous")
    add_selection(parser)
    parser.add_argument("--axes", metavar="ORDER", help="its axes, such as p,a,s, if they are ambiguous")
    parser.add_argument(
        "--zero", type=float, metavar="CODE", help="the value that stands for no field, in offset binary"
    )
    parser.add_argument("--raw", metavar="TYPE:CHANNELS", help="for a file with no header, such as complex64:4")


def given_capture(options: Namespace) -> "Source | None":
    given = {name: getattr(options, name) for name in _DESCRIPTIONS if getattr(options, name) is not None}
    if options.input is None:
        if given:
            raise InputError(f"--{next(iter(given))} describes a capture: give --input too")
        return None
    capture = api.open_capture(options.input, config=given_config(options), **given)
    print(f"read {capture.name}: {capture.reading}")
    return capture


def add_symbols(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--symbols", metavar="FILE", help="the symbols that the capture carries, for SNR and BER")
    parser.add_argument("--symbol-columns", metavar="A,B,…", help="their array or columns, if that is ambiguous")


def given_symbols(options: Namespace) -> "Rows | None":
    if options.symbols is None:
        if options.symbol_columns is not None:
            raise InputError("--symbol-columns describes the symbols: give --symbols too")
        return None
    # Imported here, so that the command line starts at once.
    from fso_combiner.captures.symbols import symbols_and_reading

    symbols, reading = symbols_and_reading(options.symbols, options.symbol_columns, given_config(options))
    print(f"read {options.symbols}: {reading}")
    return symbols
