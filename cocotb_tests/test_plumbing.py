"""Benches of the blocks that do no signal processing. Their expected values are written out here."""

import math
import random
from collections import deque
from fractions import Fraction

import cocotb
import numpy as np
import pytest
from cocotb.triggers import RisingEdge

from block_bench import BEATS, launch, reset, stream

ROUND = [math.floor, lambda x: math.floor(x + Fraction(1, 2)), round]


def parameter(dut, name):
    return getattr(dut, name).value.to_signed()


@cocotb.test()
async def fso_quantize(dut):
    """Every input, against exact fractions."""
    codes = range(-128, 128)
    scale = Fraction(2) ** parameter(dut, "SHIFT")
    rounded = np.array([ROUND[parameter(dut, "ROUNDING")](code / scale) for code in codes])
    limited = np.clip(rounded, -8, 7) if parameter(dut, "SATURATE") else rounded
    await stream(dut, {"in": (codes, 0)}, {"out": (limited, 1), "saturated": (limited != rounded, 1)})


@pytest.mark.parametrize(
    ("shift", "rounding", "saturate"), [(3, 0, 1), (3, 1, 1), (3, 2, 1), (1, 2, 0), (-2, 1, 1), (8, 2, 1)]
)
def test_quantize(request, shift, rounding, saturate):
    values = dict(IN_WIDTH=8, OUT_WIDTH=4, SHIFT=shift, ROUNDING=rounding, SATURATE=saturate)
    launch(request, "fso_quantize", {}, lambda *_: values)


@cocotb.test()
async def fso_delay(dut):
    codes = np.random.default_rng(0).integers(0, 128, BEATS)
    await stream(dut, {"in": (codes, 0)}, {"out": (codes, parameter(dut, "CLOCKS"))})


@pytest.mark.parametrize("clocks", [0, 1, 5])
def test_delay(request, clocks):
    launch(request, "fso_delay", {}, lambda *_: dict(WIDTH=7, CLOCKS=clocks))


@cocotb.test()
async def fso_adder_tree(dut):
    count = parameter(dut, "TERMS")
    terms = np.random.default_rng(0).integers(-16, 16, (BEATS, count, 2))
    terms[0], terms[1] = -16, 15
    latency = math.ceil(math.ceil(math.log2(count)) / 2)
    await stream(dut, {"terms": (terms, 0)}, {"total": (terms.sum(axis=1), latency)})


@pytest.mark.parametrize("terms", [1, 5, 16])
def test_adder_tree(request, terms):
    launch(request, "fso_adder_tree", {}, lambda *_: dict(TERMS=terms, COUNT=2, WIDTH=5))


@cocotb.test()
async def fso_history(dut):
    beats, rng = parameter(dut, "BEATS"), np.random.default_rng(0)
    # Spells of full rate, of scattered beats and of silence.
    pop = rng.random(3000) < np.repeat(rng.choice([1, 1, 0.5, 0], 100), 30)
    values = rng.integers(0, 256, len(pop))
    queue = np.concatenate([[77] * (beats + 1), values[pop]])
    seen = queue[np.cumsum(pop) - pop]
    await stream(dut, {"pop": (pop, 0), "push": (pop, beats), "in": (values, beats)}, {"out": (seen, 0)})


@pytest.mark.parametrize("beats", [1, 7, 16])
def test_history(request, beats):
    launch(request, "fso_history", {}, lambda *_: dict(WIDTH=8, BEATS=beats, INITIAL=77))


@cocotb.test()
async def fso_output_buffer(dut):
    """A greedy source and a moody sink: nothing is lost, and a ready sink gets a beat a clock."""
    rng, pipeline = random.Random(0), deque([None] * parameter(dut, "LATENCY"))
    dut.reserve.value = dut.push.value = dut.out_ready.value = 0
    await reset(dut)
    sent = received = 0
    for clock in range(4000):
        await cocotb.triggers.FallingEdge(dut.clk)
        reserve = bool(dut.has_room.value)
        assert reserve or not 0 < clock < 200
        pipeline.append(sent if reserve else None)
        sent += reserve
        arriving = pipeline.popleft()
        dut.reserve.value, dut.push.value, dut["in"].value = reserve, arriving is not None, arriving or 0
        dut.out_ready.value = clock < 200 or rng.random() < [0, 0.5, 1][clock // 100 % 3]
        await RisingEdge(dut.clk)
        if dut.out_valid.value and dut.out_ready.value:
            assert dut.out.value == received
            received += 1
    assert received > 1500


@pytest.mark.parametrize("latency", [12, 13, 14])
def test_output_buffer(request, latency):
    launch(request, "fso_output_buffer", {}, lambda *_: dict(WIDTH=16, LATENCY=latency))
