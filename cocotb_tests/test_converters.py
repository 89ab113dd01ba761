"""The wrapper with a stream for each converter."""

import subprocess

import pytest

from block_bench import SIMULATOR
from fso_combiner import export_rtl, export_vectors, simulate, verify
from fso_combiner.base import shipped
from fso_combiner.cli.main import main
from fso_combiner.rtl.sources import CONVERTER_WRAPPER_FILE
from helpers import configure, edit

pytestmark = pytest.mark.long

CONFIG = configure(link_apertures=2, hardware_lanes=2, vectors_samples=400, link_symbols=256)
TRAFFIC = "random gaps, long stalls"


@pytest.fixture
def rtl(tmp_path):
    return export_rtl(CONFIG, tmp_path / "rtl")


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    return export_vectors(CONFIG, tmp_path_factory.mktemp("set"))


def test_free_running_converters_lose_nothing_until_the_output_stalls(rtl, vectors):
    """The layout comes from NumPy here, and not from the benches' own packing. The streams run through the reset."""
    sent, due = vectors.codes("input")[0] << 8 | 0x7F, vectors.codes("output")[0] << 6
    streams = "".join(
        f".s{n}_{rail}_axis_tdata(32'h{sent[:, n, k].astype('<i2').tobytes()[::-1].hex()}), "
        f".s{n}_{rail}_axis_tvalid(1'b1), "
        for n in range(2)
        for k, rail in enumerate(("xi", "xq", "yi", "yq"))
    )
    (rtl / "running.v").write_text(
        f"""`timescale 1ns / 1ps
        module running;
          reg clk = 0, resetn = 0, ready = 1, shown = 0;
          always #5 clk = !clk;
          fso_combiner_adc dut (
              .aclk(clk), .aresetn(resetn), {streams} .mark(1'b0), .clear_lost(1'b0),
              .m_axis_tready(ready), .s_axil_awvalid(1'b0), .s_axil_wvalid(1'b0));
          always @(posedge clk) if (dut.m_axis_tvalid && !shown) begin $display("%h", dut.m_axis_tdata); shown = 1; end
          initial begin
            #22 resetn = 1;
            #1000 $display("%b", dut.beat_lost);
            ready = 0;
            #400 ready = 1;
            #400 $display("%b", dut.beat_lost);
            $finish;
          end
        endmodule"""
    )
    subprocess.run(["iverilog", "-f", "files.f", CONVERTER_WRAPPER_FILE, "running.v"], cwd=rtl, check=True)
    first, before, after = subprocess.check_output(["vvp", "a.out"], cwd=rtl, text=True).split()[:3]
    assert bytes.fromhex(first)[::-1] == due.astype("<i2").tobytes()
    assert (before, after) == ("000", "001")


def test_sim_goes_through_it_with_every_trace(rtl, vectors, tmp_path):
    (result,) = simulate([vectors.folder], tmp_path / "sim", SIMULATOR, rtl, converters=True)
    assert (result.failure, result.unseen, result.compared["output"]) == ("", [], 200)


def test_receivers_of_one_polarisation_have_two_streams_each(tmp_path):
    folder = shipped.TEST_VECTORS / "one_polarization"
    assert main(["sim", str(folder), "--converters", "--out", str(tmp_path / "sim")]) == 0
    assert "fso_combiner_adc" in next(tmp_path.rglob("sim.log")).read_text()
    rtl = export_rtl(configure(link_polarizations=1, hardware_polarizations=1), tmp_path / "rtl")
    verilog = (rtl / CONVERTER_WRAPPER_FILE).read_text()
    assert "s15_xq_axis_tdata" in verilog
    assert "_yi_" not in verilog


@pytest.mark.parametrize("checks", ["long stalls", "reset:"])
def test_it_conforms(tmp_path, checks):
    results = verify(CONFIG, tmp_path, SIMULATOR, only=checks, converters=True)
    assert {(result.status, result.detail) for result in results} == {("pass", "")}


FAULTS = {
    "a stall is not flagged": ("all_valid && !has_room}", "1'b0}", "beat_lost[0], for a beat that found no room"),
    "a reset is flagged": ("running_reg && all_valid", "all_valid", "beat_lost[0], for a beat that found no room"),
    "a stream is not watched": ("any_valid = |valid", "any_valid = |valid[6:0]", "beat_lost["),
    "a stream is not waited for": ("s_axis_tvalid(all_valid)", "s_axis_tvalid(&valid[7:1])", "beat"),
    "a pause is not flagged": ("begun_reg && !any_valid", "1'b0", "beat_lost[2], for a pause"),
    "the flag does not stay": ("(clear_lost ? 3'd0 : beat_lost) | lost", "lost", "expected 1, got 0"),
    "the flag cannot be cleared": ("clear_lost ? 3'd0 : beat_lost", "beat_lost", "expected 0, got 1"),
    "clearing hides a loss": ("beat_lost) | lost", "beat_lost | lost)", "expected 1, got 0"),
    "the newest sample is lowest": ("*LANES+lane)", "*LANES+1-lane)", "signal output"),
    "low bits are read": ("IN_OFFSET = IN_SLOT - IN_WIDTH,", "IN_OFFSET = 0,", "signal output"),
}


@pytest.mark.parametrize(("old", "new", "message"), FAULTS.values(), ids=FAULTS)
def test_verify_catches_a_planted_fault(rtl, tmp_path, old, new, message):
    edit(rtl / CONVERTER_WRAPPER_FILE, old, new)
    (result,) = verify(CONFIG, tmp_path / "out", rtl=rtl, only=TRAFFIC, converters=True)
    assert result.status == "fail"
    assert message in result.detail


def test_sim_catches_a_stall_that_is_not_flagged(rtl, vectors, tmp_path):
    old, new, message = FAULTS["a stall is not flagged"]
    edit(rtl / CONVERTER_WRAPPER_FILE, old, new)
    (result,) = simulate([vectors.folder], tmp_path / "sim", rtl=rtl, converters=True)
    assert message in result.failure


def test_rtl_says_what_the_input_takes(tmp_path, capsys):
    assert main(["rtl", "realtime", "--out", str(tmp_path)]) == 0
    assert "16 converters at 5 GS/s: 640 Gb/s" in capsys.readouterr().out
