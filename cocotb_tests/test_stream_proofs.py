"""Yosys proves, by induction and so for all time, that the streams keep the AXI rules and lose no beat."""

from pathlib import Path

import pytest

from fso_combiner.design.build import design_of
from fso_combiner.rtl.export import write_sources
from fso_combiner.rtl.sources import TOP
from fso_combiner.rtl.yosys import yosys
from helpers import configure, edit

pytestmark = pytest.mark.long

BUFFER = "fso_output_buffer"
SPECS = {BUFFER: "output_buffer_spec.vh", TOP: "stream_spec.vh"}
# The proof is about the beats' order, so short ones will do.
DESIGN = design_of(configure(link_apertures=1, bits_output=2, hardware_cordic_stages=2))


def prove(folder, top, parameters="", fault=None):
    """Whether the proof holds. False only for a counterexample from reset: an induction that stays open is an error."""
    sources = write_sources(DESIGN, folder)
    if fault:
        edit(folder / f"{top}.v", *fault)
    for module, spec in SPECS.items():
        edit(folder / f"{module}.v", "endmodule", f"{(Path(__file__).parent / 'formal' / spec).read_text()}endmodule")
    commands = [
        f"read_verilog -defer -formal -DREQUIRE={'assume' if top == BUFFER else 'assert'} {BUFFER}.v {TOP}.v",
        f"hierarchy -top {top} {parameters}",
        "proc",
        # The core's results become free inputs, which leaves its valid pipeline and none of its arithmetic.
        *([f"cutpoint {TOP}/w:out_data"] if top == TOP else []),
        "flatten",
        "delete -output",
        "opt_clean",
        "memory",
        "chformal -lower",
        "opt -fast -keepdc",
        "sat -tempinduct -prove-asserts -set-assumes -maxsteps 24",
    ]
    yosys([source for source in sources if source.stem not in SPECS], commands)
    log = (folder / "yosys.log").read_text()
    proved, refuted = "Induction step proven: SUCCESS" in log, "model found for base case: FAIL" in log
    assert proved != refuted, log[-2000:]
    return proved


@pytest.mark.parametrize("latency", [1, 13, 14])
def test_the_buffer_never_drops_repeats_or_reorders_a_beat(tmp_path, latency):
    assert prove(tmp_path, BUFFER, f"-chparam WIDTH 2 -chparam LATENCY {latency}")


def test_the_stream_ports_keep_the_axi_rules(tmp_path):
    assert prove(tmp_path, TOP)


@pytest.mark.parametrize(
    ("top", "fault"),
    [
        (BUFFER, ("!reserved_next[ADDRESS_WIDTH]", "!reserved_reg[ADDRESS_WIDTH]")),
        (BUFFER, ("words[read_reg]", "words[write_reg]")),
        (TOP, (".out_ready(m_axis_tready)", ".out_ready(1'b1)")),
        (TOP, (".CLOCKS(LAST_STAGE))", ".CLOCKS(LAST_STAGE - 1))")),
    ],
)
def test_the_proofs_can_fail(tmp_path, top, fault):
    assert not prove(tmp_path, top, "-chparam LATENCY 1" if top == BUFFER else "", fault)
