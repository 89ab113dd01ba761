"""Seeded random designs: clean under lint, and bit-exact between model and Verilog. `make sim-random` runs 200."""

import os
import random

import numpy as np
import pytest

from block_bench import SIMULATOR
from fso_combiner import Config, FixedModel, InputError, export_rtl, export_vectors, simulate, simulate_link
from fso_combiner.config.hardware import ROUNDINGS
from fso_combiner.design.design import Design
from fso_combiner.fixed.adc import digitize
from fso_combiner.rtl.sources import TOP, verilog_files
from fso_combiner.rtl.tools import lint

SHAPES_AT_THE_LIMITS = {0: (64, 1), 1: (1, 128)}
MOST_APERTURE_LANES = 24
BEATS = 120


def draw(rng, seed):
    lanes = rng.choice([1, 1, 2, 4, 8, 16])
    apertures, lanes = SHAPES_AT_THE_LIMITS.get(seed % 50, (rng.randint(1, MOST_APERTURE_LANES // lanes), lanes))
    values = {
        "link.apertures": apertures,
        "link.seed": seed,
        "link.symbols": BEATS * lanes // 2,
        "link.osnr_db": rng.uniform(0, 20),
        "input.gain": rng.choice(["auto", "auto", 0.3, 3]),
        "loop.rule": rng.choice(["paper", "robust"]),
        "loop.error": rng.choice(["single_radius", "multi_radius"]),
        "loop.weight_update": rng.choice(["with_pn", "without_pn"]),
        "loop.theta_g": rng.choice(["separate", "merged", "off"]),
        "loop.startup_samples": rng.choice([0, rng.randrange(30 * lanes)]),
        "loop.r_ref": rng.uniform(1, 3),
        "hardware.lanes": lanes,
        "hardware.gradient_lanes": rng.choice(["all", 1 << rng.randrange(lanes.bit_length())]),
        "hardware.adc_backoff_db": rng.uniform(4, 18),
        "hardware.cordic_stages": rng.randint(1, 14),
        "hardware.exp_table_bits": rng.randint(1, 9),
        "hardware.weight_min_octaves": rng.randint(-6, 0),
        "hardware.weight_max_octaves": rng.randint(1, 4),
        "hardware.rounding": rng.choice(ROUNDINGS),
        "hardware.update_rounding": rng.choice(ROUNDINGS),
        "hardware.adders_per_clock": rng.randint(1, 4),
        "hardware.extra_delay": rng.choice([0, 0, rng.randrange(12)]),
        "vectors.stimulus": rng.choice(["link"] * 5 + ["full_scale"]),
        "vectors.writes": [
            {"beat": rng.randrange(60, BEATS), "mask": rng.getrandbits(apertures), "adapt_q": rng.random() < 0.7},
            {"beat": rng.randrange(60, BEATS), "r_ref": rng.uniform(1, 3), "freeze": rng.random() < 0.3},
        ],
    }
    # Half the designs have short words, which the model computes in 32 bits.
    longest = rng.choice([12, 30])
    for section in Config().sections():
        for name, field in section.__dataclass_fields__.items():
            if section.name == "bits" and name != "name":
                allowed = field.metadata["allowed"]
                values[f"bits.{name}"] = rng.randint(
                    allowed.low, min(allowed.high, longest + 8 * (name in ("phase", "q")))
                )
            if section.name == "headroom" and name != "name":
                values[f"headroom.{name}"] = rng.choice([0, rng.randint(-4, 4)])
    for step in ("mu_phi", "mu_theta", "mu_q", "mu_g"):
        values[f"loop.{step}"] = rng.choice(["auto", 10 ** rng.uniform(-4, -0.5)])
    return Config().override(values)


def random_design(seed):
    """The first draw of this seed that is not refused."""
    rng = random.Random(seed)
    while True:
        config = draw(rng, seed)
        try:
            design = Design(config)
            for write in config.vectors.writes:
                design.control_codes(design.controls.changed(dict(write.changes)))
        except InputError:
            continue
        return config


@pytest.mark.parametrize("seed", range(int(os.environ.get("RANDOM_DESIGNS", 8))))
def test_random_design(seed, tmp_path):
    config = random_design(seed)
    assert lint(verilog_files(export_rtl(config, tmp_path / "rtl")), TOP) == ""
    vectors = export_vectors(config, tmp_path / "set")
    (result,) = simulate([vectors.folder], tmp_path / "sim", SIMULATOR)
    assert result.passed, result.failure
    assert result.compared == {name: BEATS for name in vectors.signals if name != "input"}


def test_the_model_gives_the_same_bits_in_batches_as_beat_by_beat():
    """Vectors come from the traced model and studies from the batched one, so this ties the studies to the Verilog."""
    for seed in range(200):
        config = random_design(seed)
        traced, batched = FixedModel(config), FixedModel(config)
        adc, _ = digitize(simulate_link(config.link).field, traced.design)
        for part, changes in zip(np.split(adc, 2), [{}, dict(config.vectors.writes[0].changes)], strict=True):
            traced.write(**changes)
            batched.write(**changes)
            assert np.array_equal(traced.trace(part)["output"].reshape(-1, 4), batched.process_codes(part)), seed
        assert traced.saturations == batched.saturations, seed
