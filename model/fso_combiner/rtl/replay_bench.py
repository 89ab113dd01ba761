"""The cocotb bench of the top level: it replays a vector set and compares every signal on every beat."""

import json
import os
import random
from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import RisingEdge
from cocotb.types import LogicArray
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp

from fso_combiner.base.errors import InputError
from fso_combiner.config.extra_clocks import MOST_EXTRA_CLOCKS
from fso_combiner.design.build import design_of
from fso_combiner.design.registers import register_name
from fso_combiner.rtl import lateness, watchdog
from fso_combiner.rtl.wrapper_ports import bit, top_level_ports
from fso_combiner.vectors.scoreboard import Mismatch, Scoreboard
from fso_combiner.vectors.vector_set import VectorSet

_BEATS_BEFORE_RESET = 70
_FULL_RATE_CLOCKS = 150
_PATIENCE_CLOCKS = 2000
_LAST_EVERY = 37
_DRAIN_CLOCKS = 64
_TIMING_BEATS = 4200
"""A late block shows within these beats, even behind the longest delay line or the lock detector's usual window."""
_TRAFFIC_WEIGHTS = {(1, 1): 16, (0.6, 1): 2, (1, 0.6): 2, (0.8, 0.8): 2, (0, 1): 1, (1, 0): 1}
"""How often each kind of traffic is drawn.

A kind is a pair of probabilities: that the source offers a beat, and that the sink takes one.
"""


def _traffic(seed: int, latency: int) -> Iterator[tuple[bool, bool]]:
    """For each clock, whether the source offers a beat and the sink takes one.

    Full rate comes first, and then a stall that is long enough to fill the output buffer.
    """
    rng = random.Random(seed)
    yield from [(True, True)] * _FULL_RATE_CLOCKS
    yield from [(True, False)] * 2 * latency
    while True:
        ((offer, take),) = rng.choices(list(_TRAFFIC_WEIGHTS), list(_TRAFFIC_WEIGHTS.values()))
        for _ in range(rng.randrange(1, 60)):
            yield rng.random() < offer, rng.random() < take


class Replay:
    def __init__(self, dut: Any, vectors: VectorSet) -> None:
        self.dut, self.vectors = top_level_ports(dut, vectors.signal("input"), vectors.signal("output")), vectors
        self.registers = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.aclk, dut.aresetn, False)
        traces = [name for name in vectors.signals if name not in ("input", "output")]
        instances = design_of(vectors.config).instances
        found = {name: self.dut.inner_signal(f"{instances.get(name)}.{name}") for name in traces}
        self.probes = {name: signal for name, signal in found.items() if signal is not None}
        self.unseen = [name for name in traces if name not in self.probes]
        self.scoreboard = self._new_scoreboard()
        # The design must ignore the data bus while it is not valid.
        four_state = "verilator" not in cocotb.SIM_NAME.lower()
        self.idle_data = LogicArray(("X" if four_state else "1") * len(self.dut.s_axis_tdata))

    def _new_scoreboard(self) -> Scoreboard:
        return Scoreboard(self.vectors, ["output", *self.probes])

    async def _edge(self) -> None:
        await RisingEdge(self.dut.aclk)
        watchdog.feed()
        self.dut.check_edge()

    async def reset(self, clocks: int) -> None:
        self.dut.aresetn.value = 0
        self.dut.s_axis_tvalid.value = 0
        self.dut.m_axis_tready.value = 0
        for _ in range(clocks):
            await self._edge()
        self.dut.aresetn.value = 1
        self.scoreboard = self._new_scoreboard()

    async def stream(self, beats: int, drain: bool) -> None:
        """Send the first beats. Without `drain`, return with the pipeline still full."""
        dut, board, signals = self.dut, self.scoreboard, self.vectors.signals
        inputs, writes = self.vectors.words("input"), deque(self.vectors.writes)
        probes_due: defaultdict[int, list[str]] = defaultdict(list)
        accepted_at: deque[int] = deque()
        traffic = _traffic(beats, self.vectors.latency)
        writing, offered, taking, stalled, sent, idle = None, False, True, False, 0, 0

        for clock in count():
            # The period of full rate begins with the first beat, after the writes that precede it.
            offer, taking = next(traffic) if sent else (True, True)
            stalled = stalled or not taking
            if not offered:
                if writes and writes[0].beat == sent and (writing is None or writing.done()):
                    writing = cocotb.start_soon(self._write(*writes.popleft()[1:]))
                offered = offer and sent < beats and (writing is None or writing.done())
                dut.s_axis_tvalid.value = offered
                dut.s_axis_tdata.value = next(inputs) if offered else self.idle_data
                dut.s_axis_tlast.value = sent % _LAST_EVERY == 0
            dut.m_axis_tready.value = taking
            await self._edge()

            for name in probes_due.pop(clock, ()):
                board.check(name, self.probes[name].value)
            idle += 1
            if bit(dut.s_axis_tready) and offered:
                for name in self.probes:
                    probes_due[clock + signals[name].stage].append(name)
                accepted_at.append(clock)
                offered, sent, idle = False, sent + 1, 0
            elif offered and sent and not stalled:
                raise AssertionError(f"beat {sent} was held up although the output had never stalled")
            if bit(dut.m_axis_tvalid) and taking:
                self._take_output(clock, accepted_at, stalled)

            # After a mismatch, wait for the later stages of earlier beats, which may be nearer to the fault.
            if board.first is not None and min(board.compared.values()) > board.first.beat:
                break
            drained = not accepted_at and not probes_due and idle >= _DRAIN_CLOCKS
            if sent == beats and (drained or not drain):
                break
            if idle > _PATIENCE_CLOCKS:
                raise AssertionError(f"the core hung after taking {sent} beats and giving {board.compared['output']}")
        board.raise_on_mismatch()

    def _take_output(self, clock: int, accepted_at: deque[int], stalled: bool) -> None:
        beat = self.scoreboard.compared["output"]
        if not accepted_at:
            raise AssertionError(f"an output beat came after beat {beat - 1} with no input for it")
        latency = clock - accepted_at.popleft()
        if not stalled and latency != self.vectors.latency:
            raise AssertionError(f"beat {beat} took {latency} clocks, and the set's latency is {self.vectors.latency}")
        self.scoreboard.check("output", self.dut.m_axis_tdata.value)
        if bit(self.dut.m_axis_tlast) != (beat % _LAST_EVERY == 0):
            raise AssertionError(f"m_axis_tlast of beat {beat} is not the s_axis_tlast that came with it")

    async def timing_advice(self, mismatch: Mismatch) -> str:
        """Find out whether the signal that differed is only late. The text is empty if it is not."""
        if mismatch.beat >= _TIMING_BEATS:
            return ""
        name = mismatch.signal.name
        stage = self.vectors.latency if name == "output" else mismatch.signal.stage
        beats = min([_TIMING_BEATS, *(write.beat for write in self.vectors.writes if write.beat)])
        expected = list(islice(self.vectors.words(name), beats))
        try:
            seen = await self._record(self.probes.get(name, self.dut.m_axis_tdata), expected, stage)
        except AssertionError:
            return ""
        late = lateness.clocks_late(seen, expected, stage)
        return lateness.advice(name, late, self.vectors.config) if late else ""

    async def _record(self, port: Any, expected: list[int], stage: int) -> list[int | None]:
        """A port in each clock of a new stream at full rate, until soon after its first wrong value."""
        dut, inputs = self.dut, self.vectors.words("input")
        # A late block first outputs what its input held before beat 0. A long reset makes that zeros instead of X.
        dut.s_axis_tdata.value = 0
        await self.reset(clocks=max(signal.stage for signal in self.vectors.signals.values()) + MOST_EXTRA_CLOCKS)
        dut.m_axis_tready.value = 1
        await self._edge()
        for _, address, value in (write for write in self.vectors.writes if write.beat == 0):
            writing = cocotb.start_soon(self.registers.write(address, value.to_bytes(4, "little")))
            for _ in range(_PATIENCE_CLOCKS):
                await self._edge()
                if writing.done():
                    break
        seen: list[int | None] = []
        clocks = stage + len(expected)
        dut.s_axis_tvalid.value = 1
        while len(seen) < clocks:
            dut.s_axis_tdata.value = next(inputs, 0)
            await self._edge()
            bits, beat = str(port.value), len(seen) - stage
            seen.append(None if bits.strip("01") else int(bits, 2))
            if beat >= 0 and seen[-1] != expected[beat]:
                clocks = min(clocks, len(seen) + lateness.CONFIRMING_BEATS + MOST_EXTRA_CLOCKS)
        return seen

    async def _write(self, address: int, value: int) -> None:
        answer = await self.registers.write(address, value.to_bytes(4, "little"))
        if answer.resp != AxiResp.OKAY:
            raise AssertionError(f"writing {value} to register {register_name(address)} was refused")

    async def read_back(self) -> None:
        for address, expected in self.vectors.final_registers.items():
            watchdog.feed()
            value = await cocotb.triggers.with_timeout(self.registers.read_dword(address), 10, "us")
            if value != expected:
                raise AssertionError(
                    f"after the last beat, register {register_name(address)}: expected {expected:#x}, got {value:#x}"
                )


@cocotb.test()
async def replay(dut: Any) -> None:
    vectors = VectorSet(os.environ["FSO_VECTORS"])
    watchdog.feed()
    Clock(dut.aclk, 10, "ns", impl="gpi").start(start_high=False)
    dut.aresetn.value = 0
    report_file = Path(os.environ["FSO_REPORT"])
    try:
        bench = Replay(dut, vectors)
    except InputError as error:
        report_file.write_text(json.dumps({"refusal": str(error)}), encoding="utf-8", newline="\n")
        raise
    failure = "the bench was stopped"
    try:
        await bench.reset(clocks=2)
        await bench.stream(min(vectors.beats, _BEATS_BEFORE_RESET), drain=False)
        await bench.reset(clocks=1)
        await bench.stream(vectors.beats, drain=True)
        bench.scoreboard.finish()
        await bench.read_back()
        failure = ""
    except Exception as error:
        board = bench.scoreboard
        failure = f"first mismatch at {board.first}" if board.first else str(error) or type(error).__name__
        if board.first and (advice := await bench.timing_advice(board.first)):
            failure += f". {advice}"
        bench.scoreboard = board
        raise
    finally:
        report = {
            "failure": failure,
            "compared": bench.scoreboard.compared,
            "mismatches": bench.scoreboard.mismatches,
            "unseen": bench.unseen,
        }
        report_file.write_text(json.dumps(report), encoding="utf-8", newline="\n")
