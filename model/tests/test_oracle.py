"""Each block of the fixed model, and the closed loop, against fxpmath, bit for bit."""

import copy

import numpy as np
import pytest

from fso_combiner import FixedModel
from fso_combiner.fixed import basis, combine, cordic, exp, gradients, radius_error
from fso_combiner.fixed.adc import digitize
from fso_combiner.fixed.quantize import quantize
from helpers import BlockStimulus, configure, link_field
from oracle.arithmetic import Fxpmath
from oracle.array_loop import ArrayLoop

DESIGNS = {
    "default": {},
    "robust": dict(loop_rule="robust", link_apertures=5, hardware_lanes=4, hardware_gradient_lanes=2),
    "variants": dict(loop_theta_g="merged", loop_error="multi_radius", link_apertures=2, loop_startup_samples=3),
    "floor": dict(
        link_apertures=1,
        hardware_rounding="floor",
        hardware_update_rounding="floor",
        loop_weight_update="without_pn",
        loop_startup_samples=7,
        hardware_adders_per_clock=3,
    ),
    "tight": dict(
        loop_rule="robust",
        loop_theta_g="off",
        link_apertures=3,
        hardware_lanes=2,
        hardware_rounding="half_even",
        hardware_update_rounding="half_up",
        hardware_cordic_stages=9,
        bits_adc=10,
        bits_cordic=9,
        bits_output=7,
        headroom_rotated=-1,
        headroom_sum=-2,
        headroom_error=-2,
        headroom_feedback=-4,
        headroom_gradient=-4,
    ),
}
LIB = Fxpmath()


class Blocks(BlockStimulus):
    """The same random codes for the model and the oracle."""

    def __init__(self, settings):
        super().__init__(configure(**settings).override({"hardware.gradient_lanes": "all"}), beats=40)
        self.oracle = ArrayLoop(self.design, LIB)

    def array(self, codes, name):
        """From the model's [side, sample, ...] to the oracle's [beat, lane, side, ...]."""
        by_beat = np.moveaxis(codes, 0, 1).reshape(self.beats, self.lanes, len(codes), *codes.shape[2:])
        return LIB.array(by_beat, self.design.formats[name])

    def field(self, name, *tail, share=1):
        codes = self.draw(name, 4, self.samples, *tail, share=share)
        return codes, (self.array(codes[0::2], name), self.array(codes[1::2], name))


def same(model_codes, *oracle_arrays):
    expected = np.stack([LIB.codes(array) for array in oracle_arrays])
    np.testing.assert_array_equal(model_codes.ravel(), expected.ravel())


def same_field(model_codes, oracle_pair):
    same(np.stack([np.moveaxis(model_codes[part::2], 0, 1) for part in (0, 1)]), *oracle_pair)


@pytest.fixture(params=DESIGNS)
def b(request):
    return Blocks(DESIGNS[request.param])


def test_basis(b):
    adc = b.draw("adc", b.samples, b.apertures, 4).astype(np.int16)
    adc[0] = b.design.formats["adc"].lowest
    got = basis.to_circular(adc, np.ones(b.apertures, np.int32), b.rules.basis, b.work)
    same_field(got, b.oracle.basis(adc.reshape(b.beats, b.lanes, b.apertures, 4)))


def test_cordic(b):
    codes, field = b.field("cordic", b.apertures, share=2)
    angle = b.draw("angle", 2, b.samples, b.apertures)
    turned = cordic.rotate(codes, angle, b.parameters.angle_bits, b.parameters.atan_table, b.work)
    same_field(quantize(turned, b.rules.rotated, b.work), b.oracle.cordic(field, b.array(angle, "angle")))


def test_exp(b):
    q = b.rng.integers(*b.design.q_limits, (4000, 1), endpoint=True).astype(np.int32)
    same(exp.exp2(q, b.parameters.exp_table, b.work), b.oracle.exp(LIB.array(q, b.design.formats["q"])))


def test_weights(b):
    codes, field = b.field("rotated", b.apertures)
    weight = b.draw("weight", b.samples, b.apertures)
    got = combine.apply_weights(codes, weight, b.rules.weighted, b.work)
    same_field(got, [b.oracle.data(part * b.array(weight[None], "weight"), "weighted") for part in field])


def test_combine(b):
    codes, field = b.field("weighted", b.apertures)
    total, output = combine.combine(codes, b.rules.sum, b.rules.output, b.work)
    expected_total, sx, sy = b.oracle.combine(field)
    same_field(total, expected_total)
    same(output, *sx, *sy)


def test_radius_error(b):
    codes, (re, im) = b.field("output")
    expected = b.oracle.radius_error((re[:, :, 0], im[:, :, 0]), (re[:, :, 1], im[:, :, 1]))
    power = radius_error.powers(codes, b.rules.power, b.work)
    error = radius_error.radius_errors(power, b.registers.r_ref, b.registers.r_spacing, b.work)
    same(power, *expected["power"])
    same(error, *expected["error"])
    same(radius_error.crosstalks(codes, b.rules.crosstalk, b.work), expected["crosstalk"])
    same_field(radius_error.error_feedback(codes, error, b.rules.feedback, b.work), expected["feedback"])


def test_angle_gradients(b):
    v_codes, v = b.field("weighted" if b.parameters.angle_uses_weighted else "rotated", b.apertures)
    s_codes, s = b.field("sum")
    got = gradients.angle_gradients(v_codes, s_codes, b.lanes, b.rules.gradient_phi, b.rules.gradient_theta, b.work)
    same(np.stack(got), *b.oracle.angle_gradients(v, s))


def test_weight_gradient(b):
    v_codes, v = b.field("weighted" if b.parameters.q_uses_weighted else "rotated", b.apertures)
    t_codes, t = b.field("feedback", 1)
    got = gradients.weight_gradients(v_codes, t_codes[..., 0].copy(), b.lanes, b.rules.gradient_q, b.work)
    same(got, b.oracle.weight_gradient(v, t))


def test_adc(b):
    values = b.rng.normal(0, 3, (500, b.apertures, 4))
    codes, clipped = digitize(values.view(np.complex128), b.design)
    template = copy.deepcopy(LIB.array([0], b.design.formats["adc"]))
    template.config.rounding = "around"
    np.testing.assert_array_equal(codes, template(values / b.design.full_scale).val)
    half_lsb = 2.0 ** -b.design.formats["adc"].width
    assert clipped == np.sum(np.abs(values / b.design.full_scale + half_lsb) > 1) > 0


@pytest.mark.parametrize("name", DESIGNS)
def test_closed_loop(name):
    config = configure(**DESIGNS[name], link_symbols=256)
    model = FixedModel(config)
    design, beats = model.design, 72
    adc, _ = digitize(link_field(config)[: beats * design.lanes], design)
    traces, oracle = model.trace(adc), ArrayLoop(design, LIB)

    for beat, codes in enumerate(adc.reshape(beats, 1, design.lanes, design.apertures, 4)):
        expected = oracle.step(codes)
        same(traces["output"][beat].T, *expected["output"])
        for signal in traces.keys() & {"weight", "q_increment", *(f"gradient_{x}" for x in "phi theta q g c".split())}:
            same(traces[signal][beat], expected[signal])
        for signal, history in oracle.after.items():
            if signal in ("phi", "q") or design.architecture.theta_g != "merged":
                np.testing.assert_array_equal(traces[signal][beat].ravel(), history[beat], f"{signal}, beat {beat}")
    # The loops have closed three times over, so the run shows more than the reset state.
    assert beats > 3 * max(design.pipeline.delays)
    assert len(np.unique(traces["weight"][:, 0])) > 1
    assert len(np.unique(traces["angle"][:, 0])) > 1
