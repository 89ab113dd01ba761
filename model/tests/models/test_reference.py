"""The readable model: equal to the fast one, the same in fxpmath, and usable a block at a time."""

import re

import numpy as np
import pytest
from fxpmath import Fxp

from fso_combiner import FixedModel, InputError, ReferenceModel, VectorSet, load_config, simulate_link
from fso_combiner.base import shipped
from fso_combiner.fixed.adc import digitize
from fso_combiner.reference.front_end.delay_line import DelayLine
from fso_combiner.reference.gradient.jones_accumulator import JonesState
from fso_combiner.reference.model import BLOCKS
from fso_combiner.reference.numbers import codes
from fso_combiner.vectors.writes import trace_with_writes
from helpers import ROOT, BlockStimulus, configure, link_field
from random_designs import random_design


@pytest.mark.parametrize(
    "seed",
    [*range(20), *(pytest.param(seed, marks=pytest.mark.long) for seed in (*range(20, 40), *range(47, 90, 10)))],
)
def test_both_models_give_the_same_bits_on_every_signal(seed):
    config = random_design(seed)
    fast, readable = FixedModel(config), ReferenceModel(config)
    adc, _ = digitize(simulate_link(config.link).field, fast.design)
    pieces = (trace_with_writes(model, config.vectors.writes, adc) for model in (readable, fast))
    for expected, got in zip(*pieces, strict=True):
        assert got.keys() == expected.keys()
        for name in expected:
            np.testing.assert_array_equal(got[name], expected[name], name)
    assert fast.saturations == readable.saturations | {"adc": 0}


@pytest.mark.parametrize(
    "settings",
    [
        dict(loop_weight_update="without_pn", hardware_rounding="floor", hardware_update_rounding="floor"),
        dict(loop_theta_g="merged", loop_error="multi_radius", hardware_rounding="half_even", headroom_error=-2),
        dict(loop_rule="robust", loop_polarization="jones", loop_lock_samples=4, front_end_mode="set"),
        dict(loop_rule="predictive", link_apertures=3, hardware_lanes=128, hardware_gradient_lanes=32),
    ],
)
def test_fxpmath_gives_the_same_bits(settings):
    config = configure(
        **dict(link_apertures=2, link_symbols=2048, hardware_lanes=2, hardware_adders_per_clock=4) | settings
    )
    fast, readable = FixedModel(config), ReferenceModel(config, "fxpmath")
    adc, _ = digitize(link_field(config)[: max(80, 24 * config.hardware.lanes)], fast.design)
    expected, got = readable.trace(adc), fast.trace(adc)
    for name in expected:
        np.testing.assert_array_equal(got[name], expected[name], name)
    assert min(len(np.unique(expected[name][:, 0])) for name in ("weight", "angle")) > 1, "the loops must have closed"


def test_a_block_takes_and_gives_fxpmath_values():
    vectors = VectorSet(shipped.TEST_VECTORS / "four_lanes")
    model, trace = ReferenceModel(vectors.config), vectors.fxp
    blocks, weight = model.blocks, trace("weight")
    r_ref = model.formats["r_ref"].fxp([32])
    results = {
        "rotated": blocks.cordic(trace("basis"), trace("angle")),
        "weighted": blocks.weight(trace("rotated"), weight),
        "output": blocks.combine(trace("weighted"))[1],
        "feedback": blocks.radius_error(trace("output"), r_ref, r_ref).feedback,
        "gradient_phi": blocks.angle_gradients(
            trace("weighted"), model.formats["sum"].fxp(vectors.codes("sum")[:, None])
        )[0],
    }
    for name, result in results.items():
        assert isinstance(result, Fxp)
        np.testing.assert_array_equal(result.get_val(), trace(name).get_val(), name)
    assert weight.shape == vectors.codes("weight").shape


def test_a_product_that_fxpmath_would_round_wrongly_is_refused():
    model = ReferenceModel(configure(link_apertures=1, bits_step=24, bits_gradient=24, loop_rule="robust"), "fxpmath")
    with pytest.raises(InputError, match="use APyTypes"):
        model.process_codes(np.zeros((1, 1, 4), int))


def test_the_converter_rounds_as_fxpmath_does():
    design = FixedModel(configure(link_apertures=3)).design
    values = np.random.default_rng(3).normal(0, 3, (500, 3, 4))
    got, clipped = digitize(values.view(np.complex128), design)
    np.testing.assert_array_equal(got, Fxp(values / design.full_scale, True, 8, 7, rounding="around").val)
    assert clipped == np.sum(np.abs(values / design.full_scale + 2.0**-8) > 1) > 0


@pytest.mark.parametrize("bits", [4, 8, 16])
def test_a_jones_matrix_stays_unitary_under_any_increments(bits):
    b, count = BlockStimulus(load_config("lab", {"bits.jones": bits}), 1), 60
    drift = b.rng.integers(-1500, 1500, (count, 3)) * (np.arange(count) % 2)[:, None]
    state = JonesState(
        b.fixed("turn", np.zeros((count, 3))),
        b.fixed("quaternion", [[1 << 14, 0, 0, 0]] * count),
        np.zeros((count, 2), int),
    )
    for _ in range(3000):
        state = b.blocks.jones_accumulator(state, b.fixed("phase", drift + b.rng.integers(-900, 900, (count, 3))))
    length = np.linalg.norm(codes(state.quaternion) / 2**14, axis=1)
    assert np.abs(length - 1).max() < 2.0 ** (3 - bits) + 0.005


@pytest.mark.parametrize("block", [*BLOCKS, DelayLine], ids=lambda block: block.__name__)
def test_a_block_names_its_module_its_bench_and_its_section(block):
    module, bench, section = re.search(
        r"Verilog: (\w+)\.v\. Bench: (\S+)\. Manual: blocks\.md#(\w+)\.", block.__doc__
    ).groups()
    assert module == f"fso_{block.__module__.rpartition('.')[2]}"
    assert f"async def {module}(" in (ROOT / "cocotb_tests" / bench).read_text()
    assert f"### {section}\n" in (ROOT / "docs" / "blocks.md").read_text()


def test_the_files_pair_with_the_verilog_by_name():
    package = ROOT / "model" / "fso_combiner" / "reference"
    models = {path.relative_to(package).as_posix() for path in package.glob("*/[!_]*.py")}
    named = set()
    for path in shipped.HDL.glob("*/fso_*.v"):
        for model in re.findall(r"Model: reference/(\S+\.py)", path.read_text()):
            assert model == f"{path.parent.name}/{path.stem.removeprefix('fso_')}.py"
            named.add(model)
    assert named == models
