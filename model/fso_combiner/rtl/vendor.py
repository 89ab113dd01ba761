"""What a vendor's tools need: wrappers for the block editor, a clock constraint, and a script for a trial run.

The attributes are those of AMD's UG994, "Designing IP Subsystems Using IP Integrator".
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from fso_combiner.base.version import VERSION
from fso_combiner.design.core_parameters import EXP_TABLE_FILE
from fso_combiner.design.design import Design, Parameters
from fso_combiner.design.format import Signal
from fso_combiner.output.folder import write_text
from fso_combiner.rtl.exp_table import NO_TABLE_FILE
from fso_combiner.rtl.sources import CONVERTER_WRAPPER, CONVERTER_WRAPPER_FILE, TOP, WRAPPER, WRAPPER_FILE
from fso_combiner.rtl.templating import render
from fso_combiner.rtl.wrapper_ports import CONVERTER_WORD_BITS, Rails, converter_streams

_FASTEST_MHZ = 500
_FALLBACK_MHZ = 100
"""The constraint of a design whose link needs a faster clock than an FPGA has."""
_AXI_LITE = {
    "aw": {"addr": 12, "prot": 3},
    "w": {"data": 32, "strb": 4},
    "b": {"resp": 2},
    "ar": {"addr": 12, "prot": 3},
    "r": {"data": 32, "resp": 2},
}


class _Port(NamedTuple):
    role: str
    direction: str
    bits: int


class _Bus(NamedTuple):
    name: str
    vivado: str
    quartus: str
    ports: list[_Port]


def write_vendor_files(design: Design, folder: Path, sources: Sequence[str], needed_mhz: float) -> None:
    """Write `vendor/` into an export. The export's top level has the design's parameters as its defaults."""
    vendor, named = (folder / WRAPPER_FILE).parent, design.signals
    vendor.mkdir()
    for top, file in ((WRAPPER, WRAPPER_FILE), (CONVERTER_WRAPPER, CONVERTER_WRAPPER_FILE)):
        verilog = wrapper_verilog(top, named["input"], named["output"], design.architecture.inputs, NO_TABLE_FILE)
        write_text(folder / file, verilog)
    buses = _buses(Rails.of(named["input"]), Rails.of(named["output"]))
    for script in (f"{WRAPPER}_hw.tcl", "vivado_ooc.tcl", "quartus_ooc.tcl"):
        write_text(vendor / script, render(script, buses=buses, sources=sources, version=VERSION))
    for suffix in ("xdc", "sdc"):
        write_text(vendor / f"{TOP}.{suffix}", _clock_constraint(design, needed_mhz, suffix))


def wrapper_verilog(top: str, input: Signal, output: Signal, polarizations: int, parameters: Parameters) -> str:
    """The parameters depend on each other, so the wrapper fixes them and does not offer them in an editor's dialog."""
    overrides = dict(parameters)
    table_file = overrides.pop("EXP_TABLE_FILE", f'"{EXP_TABLE_FILE}"')
    input_rails, output_rails = Rails.of(input), Rails.of(output)
    lanes, apertures = input.shape[:2]
    buses, streams = _buses(input_rails, output_rails), []
    if top == CONVERTER_WRAPPER:
        input_rails = replace(input_rails, slot=CONVERTER_WORD_BITS)
        streams = converter_streams(apertures, polarizations)
        ports = [_Port("tdata", "input", lanes * CONVERTER_WORD_BITS), _Port("tvalid", "input", 1)]
        buses = [_Bus(name, "axis", "axi4stream end", ports) for name in streams] + buses[1:]
    return render(
        f"{WRAPPER}.v",
        top=top,
        streams=streams,
        rails_in_use=2 * polarizations,
        lanes=lanes,
        input=input_rails,
        output=output_rails,
        buses=buses,
        overrides=overrides,
        table_file=table_file,
    )


def _clock_constraint(design: Design, needed_mhz: float, suffix: str) -> str:
    clock_mhz = needed_mhz if needed_mhz <= _FASTEST_MHZ else _FALLBACK_MHZ
    # Rounded down to whole picoseconds, so that a design which meets the constraint keeps up with the link.
    period_ns = math.floor(round(1e6 / clock_mhz, 6)) / 1000
    return render(
        "clock", suffix=suffix, lanes=design.lanes, needed_mhz=needed_mhz, clock_mhz=clock_mhz, period_ns=period_ns
    )


def _buses(input: Rails, output: Rails) -> list[_Bus]:
    lite = []
    for name, payload in _AXI_LITE.items():
        lite += _channel(name, payload, inward=name not in ("b", "r"))
    return [
        _Bus("s_axis", "axis", "axi4stream end", _channel("t", {"data": input.bus_bits, "last": 1}, inward=True)),
        _Bus("m_axis", "axis", "axi4stream start", _channel("t", {"data": output.bus_bits, "last": 1}, inward=False)),
        _Bus("s_axil", "aximm", "axi4lite end", lite),
    ]


def _channel(name: str, payload: dict[str, int], inward: bool) -> list[_Port]:
    forward, backward = ("input", "output") if inward else ("output", "input")
    ports = [_Port(name + role, forward, bits) for role, bits in (payload | {"valid": 1}).items()]
    return [*ports, _Port(f"{name}ready", backward, 1)]
