"""The arguments that describe a capture."""

import argparse
from argparse import Namespace
from typing import TYPE_CHECKING

import fso_combiner as api
from fso_combiner.base.errors import InputError

if TYPE_CHECKING:
    from fso_combiner.base.arrays import Complexes
    from fso_combiner.captures.source import Source


def add_capture(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--input", metavar="FILE", help="a capture (.npy, .npz, .mat, HDF5, SigMF, .csv) in place of the link"
    )
    parser.add_argument("--variable", metavar="NAME", help="the capture's array, or two as Ex,Ey, if that is ambiguous")
    parser.add_argument("--axes", metavar="ORDER", help="its axes, such as p,a,s, if they are ambiguous")
    parser.add_argument(
        "--zero", type=float, metavar="CODE", help="the value that stands for no field, in offset binary"
    )


def given_capture(options: Namespace) -> "Source | None":
    if options.input is not None:
        capture = api.open_capture(options.input, options.variable, options.axes, options.zero)
        print(f"read {capture.name}: {capture.reading}")
        return capture
    for name in ("variable", "axes", "zero"):
        if getattr(options, name) is not None:
            raise InputError(f"--{name} describes a capture: give --input too")
    return None


def add_symbols(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--symbols", metavar="FILE", help="the symbols that the capture carries, for SNR and BER")


def given_symbols(options: Namespace) -> "Complexes | None":
    return None if options.symbols is None else api.read_symbols(options.symbols)
