"""Benches of the blocks that judge the light's level in each window, against the reference model's blocks."""

import cocotb
import numpy as np
import pytest

from block_bench import BEATS, DESIGNS, OPTIONS, launch, stimulus, stream
from fso_combiner.reference.gradient.output_level import OutputLevel
from fso_combiner.reference.loop.lock import Evidence
from fso_combiner.reference.loop.overload import Overload

for_short_windows = pytest.mark.parametrize(
    "settings",
    [
        DESIGNS["robust"] | dict(hardware_gradient_lanes=2, loop_lock_samples=16),
        OPTIONS["one polarisation"] | dict(loop_rule="robust", loop_lock_samples=2),
    ],
)


@cocotb.test()
async def fso_overload(dut):
    """Spells of rare and of frequent clipping in each place, with weights on either side of each threshold."""
    b = stimulus()
    shares = b.rng.choice([0.05, 0.2, 0.75, 0.9], (2, BEATS // 8, 1)).repeat(8, axis=1)
    first, second = b.rng.random((2, BEATS, b.apertures)) < shares
    initial = b.design.initial_weight
    edges = b.rng.choice([0, initial >> 3, b.design.heavy_weight, initial], (BEATS, b.apertures))
    weight, valid = b.fixed("weight", edges + b.rng.integers(2, size=edges.shape)), b.rng.random(BEATS) < 0.9
    states, clipped = [Overload()], []
    for beat in range(BEATS):
        after = b.blocks.overload(states[-1], first[beat], second[beat], weight[beat])
        states.append(after if valid[beat] else states[-1])
        clipped.append(after.clipped)
    overloaded, crowded = np.array([(state.overloaded, state.crowded) for state in states[1:]], int).T
    assert {-1, 1} <= set(np.diff(overloaded)) & set(np.diff(crowded))
    at = b.design.pipeline.stages
    inputs = {"first": (first, at["weight"]), "second": (second, at["weight"]), "weight": (weight, at["weight"])}
    outputs = {"clipped": (clipped, at["power"]), "crowded": (crowded, at["power"])}
    await stream(dut, inputs | {"valid": (valid, at["output"])}, outputs | {"overloaded": (overloaded, at["lock"])})


@for_short_windows
def test_overload(request, settings):
    launch(request, "fso_overload", settings, lambda design, defaults: {"HEAVY_WEIGHT": design.heavy_weight})


@cocotb.test()
async def fso_output_level(dut):
    """Spells at and beside each threshold, and at the ends of the range."""
    b = stimulus()
    r_ref = b.rng.choice([16, 32, 40, b.design.formats["r_ref"].highest], BEATS // 16).repeat(16)
    level = r_ref * b.rng.choice([0, 4, 4, 5, 5, 6, 99], BEATS // 8).repeat(8) // 8
    powers = level[:, None, None] + b.rng.integers(-1, 2, (BEATS, b.shape.gradient_lanes, 2))
    powers[..., b.shape.outputs :] = 0
    power, r_ref = b.fixed("error", powers.clip(0, b.design.formats["error"].highest)), b.fixed("r_ref", r_ref)
    top = b.design.initial_weight << b.shape.weight_octaves[1] - 1
    weight = b.fixed("weight", top + (b.rng.random((BEATS, b.apertures)) < 1 / b.apertures))
    valid, crowded, states = b.rng.random(BEATS) < 0.9, b.rng.random(BEATS) < 0.3, [OutputLevel()]
    clipped = b.rng.random(BEATS) < 0.4
    for beat in range(BEATS):
        evidence = Evidence(clipped=clipped[beat], crowded=crowded[beat])
        after = b.blocks.output_level(states[-1], power[beat], r_ref[beat : beat + 1], weight[beat], evidence)
        states.append(after if valid[beat] else states[-1])
    starved, bright = np.array([(state.starved, state.bright) for state in states[1:]], int).T
    assert {-1, 1} <= set(np.diff(starved)) & set(np.diff(bright))
    at = b.design.pipeline.stages
    with_powers = {"valid": valid, "power": power, "r_ref": r_ref, "clipped": clipped, "crowded": crowded}
    inputs = {name: (values, at["power"]) for name, values in with_powers.items()} | {"weight": (weight, at["weight"])}
    await stream(dut, inputs, {"starved": (starved, at["level"]), "bright": (bright, at["level"])})


@for_short_windows
def test_output_level(request, settings):
    launch(request, "fso_output_level", settings)
