"""The top level's buses, driven by cocotbext-axi."""

import random
from itertools import count

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, gather
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp, AxiStreamBus, AxiStreamSink, AxiStreamSource

from block_bench import for_each_design, launch, stimulus
from fso_combiner import FixedModel
from fso_combiner.design.registers import REGISTERS, control_words, status_words
from fso_combiner.vectors.packing import pack_lines

bench = cocotb.test(timeout_time=1, timeout_unit="ms")


def pauses(seed, share):
    rng = random.Random(seed)
    return (rng.random() < share for _ in count())


def packed(codes, beats, width):
    lines = pack_lines(codes.reshape(beats, -1), width).split()
    return b"".join(int(line, 16).to_bytes(-(-len(line) // 2), "little") for line in lines)


class Bench:
    def __init__(self, dut):
        self.dut, self.b = dut, stimulus()
        self.model = FixedModel(self.b.design.config)
        ports = dict(clock=dut.aclk, reset=dut.aresetn, reset_active_level=False)
        self.source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), **ports)
        self.sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), **ports)
        self.lite = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), **ports)
        write, read = self.lite.write_if, self.lite.read_if
        for seed, channel in enumerate(
            (write.aw_channel, write.w_channel, write.b_channel, read.ar_channel, read.r_channel)
        ):
            channel.set_pause_generator(pauses(seed, 0.5))

    async def start(self):
        self.dut.aresetn.value = 0
        Clock(self.dut.aclk, 10, "ns").start(start_high=False)
        await ClockCycles(self.dut.aclk, 3)
        self.dut.aresetn.value = 1
        return self

    async def read(self, name):
        return await self.lite.read_dword(REGISTERS[name].address)

    async def write(self, name, value, size=4, offset=0):
        return (await self.lite.write(REGISTERS[name].address + offset, value.to_bytes(size, "little"))).resp

    async def exchange(self, *lengths):
        """Send frames back to back, and demand the model's output in frames of the same lengths."""
        b, formats, expected = self.b, self.b.design.formats, []
        for beats in lengths:
            adc = b.draw("adc", beats * b.lanes, b.apertures, 4)
            expected.append(packed(self.model.process_codes(adc), beats, formats["output"].width))
            await self.source.send(packed(adc, beats, formats["adc"].width))
        for frame in expected:
            assert (await self.sink.recv()).tdata == frame


@bench
@cocotb.parametrize(gaps=[0, 0.4], stalls=[0, 0.8])
async def fso_combiner_streams_alike_under_any_traffic(dut, gaps, stalls):
    tb = await Bench(dut).start()
    tb.source.set_pause_generator(pauses(1, gaps))
    tb.sink.set_pause_generator(pauses(2, stalls))
    await tb.exchange(1, 60, 2, 1, 40)
    await ClockCycles(dut.aclk, 50)
    assert tb.sink.empty()


@bench
async def fso_combiner_identifies_itself_and_resets_its_registers(dut):
    tb = await Bench(dut).start()
    design = tb.b.design
    shape, delays = design.architecture, design.pipeline.delays
    assert (await tb.read("ID")).to_bytes(4, "big") == b"FSOC"
    assert await tb.read("VERSION") == 1
    flags = shape.robust + 2 * shape.multi_radius
    assert list((await tb.read("SHAPE")).to_bytes(4, "little")) == [design.apertures, design.lanes, design.lanes, flags]
    assert await tb.read("LOOP_DELAY") == delays.angle + (delays.weight << 10) + (delays.theta_g << 20)
    for name, value in control_words(design, design.controls).items():
        assert await tb.read(name) == value, name


@bench
async def fso_combiner_takes_byte_writes_and_refuses_bad_ones(dut):
    tb = await Bench(dut).start()
    await gather(tb.write("STARTUP_BEATS", 0x11223344), tb.write("MU_PHI", 0x234), tb.read("ID"))
    assert await tb.write("STARTUP_BEATS", 0xAA, size=1, offset=2) == AxiResp.OKAY
    assert await tb.write("MU_PHI", 0x0F, size=1, offset=1) == AxiResp.OKAY
    assert await tb.write("MU_PHI", 1 << tb.b.design.formats["mu_phi"].width) == AxiResp.SLVERR
    assert (await tb.read("STARTUP_BEATS"), await tb.read("MU_PHI")) == (0x11AA3344, 0xF34)
    assert await tb.write("R_REF", 1 << 20) == await tb.write("ID", 0) == await tb.write("PHI", 0) == AxiResp.SLVERR
    await tb.write("MASK_LOW", 0xFFFFFFFE)
    assert await tb.read("MASK_LOW") == (1 << tb.b.apertures) - 2
    for address in (0x0FC, REGISTERS["PHI"].address + 4 * tb.b.apertures, 0x500, 0xFFC):
        assert (await tb.lite.read(address, 4)).resp == AxiResp.SLVERR


@bench
async def fso_combiner_obeys_writes_and_reads_back_its_state(dut):
    tb = await Bench(dut).start()
    model, beats = tb.model, 0
    for changes in ({}, dict(freeze=True), dict(freeze=False, mask=0b1101, adapt_g=False), dict(r_ref=1, mu_theta=0)):
        model.write(**changes)
        for name, value in control_words(model.design, model.controls).items():
            assert await tb.write(name, value) == AxiResp.OKAY
        await tb.exchange(40)
        await ClockCycles(dut.aclk, 30)
        beats += 40
        for address, value in status_words(model.state_codes, model.saturations, beats).items():
            assert await tb.lite.read_dword(address) == value, hex(address)
    flags = await tb.read("SATURATED")
    assert flags
    await tb.write("SATURATED", flags & -flags)
    assert await tb.read("SATURATED") == flags & (flags - 1)


@for_each_design
def test_buses(request, settings):
    launch(request, "fso_combiner", settings)
