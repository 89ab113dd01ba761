"""The generator of `fso_registers`, on another map: one with commands and memories, and no error responses."""

import subprocess

import cocotb
import pytest
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp

from block_bench import SIMULATOR
from fso_combiner.design.register_codecs import Field
from fso_combiner.design.register_map import COMMAND, MEMORY, READ, STICKY, WRITE, Register, RegisterMap
from fso_combiner.rtl import tools
from fso_combiner.rtl.c_header import register_defines
from tools.generate.sources import register_table
from tools.generate.verilog_registers import slave
from tools.verification.verilator import lint

REGISTERS = (
    Register("ID", 0x00, READ, "A constant", reads="32'hcafe"),
    Register("START", 0x04, COMMAND, "Two commands", (Field("CAPTURE", 0), Field("PLAY", 1)), width="2"),
    Register("LENGTH", 0x08, WRITE, "A setting", width="12", reset="12'd5"),
    Register("EVENTS", 0x0C, STICKY, "Flags", (Field("REFUSED", 0), Field("DONE", 1)), width="2"),
    Register("LEVEL", 0x100, READ, "Of each aperture", per_aperture=True, width="4"),
    Register("SAMPLES", 0x1000, MEMORY, "A memory that is no power of two", words="DEPTH"),
    Register("RESULTS", 0x8000, MEMORY, "Another", words="4"),
)
MAP = RegisterMap("other_registers", 16, REGISTERS, errors=False)
DEPTH = 100


def written(folder, depth=DEPTH):
    path = folder / f"{MAP.module}.v"
    path.write_text(slave(MAP, f"    parameter APERTURES = 2,\n    parameter DEPTH = {depth}"))
    return path


class Outside:
    """What is round the slave: memories that answer a clock after their address, and a record of the commands."""

    def __init__(self, dut):
        self.dut, self.commands, self.refusals = dut, [], 0
        self.memories = {"samples": [0] * 128, "results": [0] * 4}

    async def run(self):
        dut, was_refused = self.dut, False
        while True:
            await RisingEdge(dut.clk)
            self.commands += [int(dut.start.value)] if dut.start.value else []
            self.refusals += bool(dut.refused.value) and not was_refused
            was_refused = bool(dut.refused.value)
            for name, words in self.memories.items():
                address = dut[f"{name}_read_address"].value
                dut[f"{name}_read_data"].value = words[int(address)] if address.is_resolvable else 0
                if strobes := int(dut[f"{name}_write_strobes"].value):
                    place = int(dut[f"{name}_write_address"].value)
                    bits = sum(0xFF << 8 * byte for byte in range(4) if strobes >> byte & 1)
                    words[place] = words[place] & ~bits | int(dut[f"{name}_write_data"].value) & bits


@cocotb.test(timeout_time=100, timeout_unit="us")
async def other_registers(dut):
    Clock(dut.clk, 10, "ns").start(start_high=False)
    dut.rst.value, dut.events.value, dut.level.value = 1, 0, 0xA3
    bus = AxiLiteMaster(AxiLiteBus.from_entity(dut), dut.clk, dut.rst)
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    outside = Outside(dut)
    cocotb.start_soon(outside.run())

    async def write(address, value, size=4):
        assert (await bus.write(address, value.to_bytes(size, "little"))).resp == AxiResp.OKAY
        await RisingEdge(dut.clk)

    async def read(*addresses):
        answers = [await bus.read(address, 4) for address in addresses]
        assert {answer.resp for answer in answers} == {AxiResp.OKAY}
        await RisingEdge(dut.clk)
        return [int.from_bytes(answer.data, "little") for answer in answers]

    assert await read(0x00, 0x08, 0x100, 0x104) == [0xCAFE, 5, 3, 10]

    # A command lasts one clock, each time that it is written.
    for bits in (2, 2, 0, 3):
        await write(0x04, bits)
    assert (outside.commands, await read(0x04)) == ([2, 2, 3], [0])

    last = 0x1000 + 4 * (DEPTH - 1)
    for address, word in ((0x1000, 0x11223344), (0x1004, 7), (last, 9), (0x800C, 0xFFFFFFFF)):
        await write(address, word)
    await write(0x1002, 0xEE, size=1)
    assert await read(0x1000, 0x1004, last, 0x8000, 0x800C) == [0x11EE3344, 7, 9, 0, 0xFFFFFFFF]
    assert outside.memories["samples"][DEPTH - 1] == 9

    dut.events.value = 3
    await RisingEdge(dut.clk)
    dut.events.value = 0
    await write(0x0C, 1)
    assert (await read(0x0C), outside.refusals) == ([2], 0)

    # Beyond each memory and before it, unmapped, an aperture that is not there, read-only, and too wide.
    before = {name: list(words) for name, words in outside.memories.items()}
    unmapped = (last + 4, 0x0FFC, 0x8010, 0x10, 0x108)
    for address, word in (*((address, 1) for address in unmapped), (0x00, 1), (0x08, 1 << 12), (0x04, 5)):
        await write(address, word)
    assert outside.refusals == 8
    assert await read(*unmapped, 0x08) == [0] * 5 + [5]
    assert (outside.refusals, outside.commands, outside.memories) == (13, [2, 2, 3], before)


def test_another_map_on_the_bus(tmp_path):
    passed = tools.run_cocotb(SIMULATOR, [written(tmp_path)], MAP.module, "test_register_maps", tmp_path, {})
    assert passed, (tmp_path / tools.TEST_LOG).read_text()


def test_another_map_passes_the_lint(tmp_path):
    assert lint([written(tmp_path)], MAP.module) == ""


def test_a_memory_may_not_reach_the_next_register(tmp_path):
    def errors(depth):
        return subprocess.run(["iverilog", "-tnull", written(tmp_path, depth)], capture_output=True, text=True).stderr

    assert errors(7168) == ""
    assert "fso_error_SAMPLES_takes_2_to_7168_words" in errors(7169)


def test_another_map_has_a_header_and_a_table():
    defines = register_defines(MAP, "OTHER")
    assert {"#define OTHER_START_PLAY_MASK 0x2u", "#define OTHER_SAMPLES(n) (0x1000u + 4u * (n))"} <= set(defines)
    assert "| 0x004 | `START` | write 1 to start | Two commands | 0 `CAPTURE`, 1 `PLAY` |" in register_table(MAP)


@pytest.mark.parametrize(
    ("register", "message"),
    [
        (Register("TWIN", 0x08, READ, ""), "LENGTH and TWIN have one address"),
        (Register("ODD", 0x12, READ, ""), "ODD cannot be at 0x12"),
        (Register("ONCE", 0x204, READ, ""), "ONCE cannot be at 0x204"),
        (Register("EACH", 0x40, READ, "", per_aperture=True), "EACH cannot be at 0x40"),
        (Register("FAR", 0x10000, MEMORY, "", words="4"), "FAR needs more than 16 address bits"),
    ],
)
def test_a_register_that_the_slave_could_not_decode_is_refused(register, message):
    with pytest.raises(ValueError, match=message):
        RegisterMap("any", 16, (*REGISTERS, register))
