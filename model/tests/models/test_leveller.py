"""The leveller against mathematics, in float and in fixed point, and the preset `field` on converters' words."""

import numpy as np
import pytest

from fso_combiner import FixedModel, calibrate, load_config, measure_snr, open_capture, simulate_link
from fso_combiner.design.build import design_of
from fso_combiner.golden.leveller import Levelling
from helpers import configure

BLOCK = 64
"""Samples of one lane and two polarisations."""
CONFIG = configure(link_apertures=2, leveller_enabled=True, bits_adc=14, hardware_adc_backoff_db=22)
RAIL_RMS = 1.5**0.5
"""Of the loop's level, which is a power of 3 in each polarisation."""
WANTED_DBFS = -12


def noise(samples, levels_dbfs, offsets=0.0, seed=0):
    """[sample, aperture, rail], with the converter's full scale as 1."""
    rails = np.random.default_rng(seed).normal(size=(samples, 2, 4))
    return rails * 10 ** (np.array(levels_dbfs)[..., None] / 20) + offsets


class Float:
    def __init__(self, config):
        self.design = design_of(config)
        self.controls, self.levelling = self.design.controls, Levelling(self.design.architecture)

    def write(self, **changes):
        self.controls = self.controls.changed(changes)

    def __call__(self, rails):
        """The output, with its full scale as 1."""
        field = (rails * self.design.full_scale).view(complex)
        return self.levelling.process(field, self.controls).view(float) / RAIL_RMS * 10 ** (WANTED_DBFS / 20)

    @property
    def gain_db(self):
        return 20 * np.log10(2) * self.levelling.gains


class Fixed:
    def __init__(self, config):
        self.model, self.top = FixedModel(config), 1 << config.bits.adc - 1
        self.write = self.model.write

    def __call__(self, rails):
        codes = np.clip(np.rint(rails * self.top), -self.top, self.top - 1).astype(np.int16)
        return self.model.trace(codes)["levelled"].reshape(rails.shape) / 128

    @property
    def gain_db(self):
        return self.model.state.leveller_gain_db


each_model = pytest.mark.parametrize("kind", [Float, Fixed])


def dbfs(rails):
    return 10 * np.log10(np.mean(rails**2, axis=(0, 2)))


@each_model
@pytest.mark.parametrize("levels", [(-13, -22), (-37.3, -53)])
def test_each_aperture_comes_to_the_level_and_reports_its_gain(kind, levels):
    leveller = kind(CONFIG)
    output = leveller(noise(200 * BLOCK, levels))
    assert dbfs(output[100 * BLOCK :]) == pytest.approx([WANTED_DBFS] * 2, abs=0.2)
    assert leveller.gain_db == pytest.approx(WANTED_DBFS - np.array(levels), abs=0.3)


@each_model
def test_an_offset_ten_times_the_signal_is_removed_from_each_rail(kind):
    offsets = np.linspace(-0.1, 0.1, 8).reshape(2, 4)
    output = kind(CONFIG)(noise(300 * BLOCK, (-40, -40), offsets))[100 * BLOCK :]
    assert np.abs(output.mean(axis=0)).max() < 0.05 * output.std()
    assert dbfs(output) == pytest.approx([WANTED_DBFS] * 2, abs=0.2)


@each_model
@pytest.mark.parametrize("step_db", [-15, 15])
def test_a_step_takes_one_whole_block_and_leaves_the_other_aperture_alone(kind, step_db):
    levels = np.full((120 * BLOCK, 2), -32.0)
    levels[100 * BLOCK :, 0] += step_db
    output = kind(CONFIG)(noise(len(levels), levels))
    assert abs(dbfs(output[100 * BLOCK : 101 * BLOCK])[0] - WANTED_DBFS) > 8
    assert dbfs(output[102 * BLOCK :]) == pytest.approx([WANTED_DBFS] * 2, abs=1)


@each_model
def test_the_gain_stays_between_0_db_and_its_limit(kind):
    leveller = kind(CONFIG.override({"leveller.max_gain_db": 30}))
    leveller(noise(10 * BLOCK, (-np.inf, -6)))
    assert leveller.gain_db == pytest.approx([30, 0], abs=0.05)


@each_model
@pytest.mark.parametrize("hold", [{"freeze": True}, {"adapt_leveller": False}])
def test_a_held_leveller_keeps_its_gain_and_its_offsets(kind, hold):
    leveller = kind(CONFIG)
    leveller(noise(100 * BLOCK, (-30, -30)))
    before = leveller.gain_db.copy()
    leveller.write(**hold)
    output = leveller(noise(100 * BLOCK, (-45, -45), 0.01))
    assert np.array_equal(leveller.gain_db, before)
    assert output.mean(axis=(0, 2)) == pytest.approx(0.01 * 10 ** (before / 20), rel=0.05)


@each_model
def test_pieces_give_what_the_whole_gives(kind):
    rails, leveller = noise(10 * BLOCK, (-20, -40), 0.02), kind(CONFIG)
    pieces = [leveller(piece) for piece in np.split(rails, [1, 63, 64, 80, 81, 400])]
    assert np.array_equal(np.concatenate(pieces), kind(CONFIG)(rails))


def test_fixed_point_follows_float_within_its_steps():
    """Rounding to 8 bits leaves −41 dB, and the gain's steps of 0.09 dB about as much."""
    rails = noise(300 * BLOCK, (-20, -41), 0.03)
    exact, coarse = (kind(CONFIG)(rails)[100 * BLOCK :] for kind in (Float, Fixed))
    assert np.all(dbfs(coarse - exact) - dbfs(exact) < -33)


def test_a_code_that_clipped_stays_clipped_when_its_offset_is_taken_off():
    leveller = Fixed(CONFIG.override({"leveller.max_gain_db": 0}))
    leveller(noise(20 * BLOCK, (-20, -20), 0.3))
    rails = np.full((1, 2, 4), 0.999)
    rails[0, 1] = 1
    output = leveller(rails)[0]
    assert output[0] == pytest.approx([0.7] * 4, abs=0.02)
    assert np.all(output[1] == 127 / 128)
    assert leveller.model.saturations["converter"] > 0


@pytest.mark.parametrize(
    ("preset", "settings"),
    [
        ("field", {}),
        ("lab", {"leveller.enabled": True, "bits.adc": 12}),
        pytest.param(
            "lab",
            {"leveller.enabled": True, "bits.adc": 12, "loop.rule": "predictive", "loop.polarization": "rotation"}
            | {"link.jones": False, "link.phase_max_hz": 1e4, "link.polarization_max_hz": 1e4},
            marks=pytest.mark.long,
        ),
    ],
    ids=["matrix", "rotators", "predictive"],
)
def test_one_calibration_on_words_holds_at_every_level(tmp_path, preset, settings):
    still = {"link.symbols": 1 << 17, "link.scintillation": "off", "link.edfa": False, "link.snr_db": [8, 7, 6, 5]}
    config = load_config(preset, still | {"link.skew_rms_samples": 0, "link.iq_gain_db": [[1.5, -1]]} | settings)
    link = simulate_link(config.link)
    rails = link.field.view(float) / link.field.view(float).std()

    def words(level_dbfs):
        return np.rint(rails * 2**15 * 10 ** (level_dbfs / 20) + np.linspace(-300, 300, 16).reshape(4, 4)).astype("<i2")

    words(-30)[:32768].tofile(tmp_path / "adc.bin")
    calibrated = calibrate(config, tmp_path, open_capture(tmp_path / "adc.bin", raw="int16:16", config=config)).config
    assert not np.any(calibrated.front_end.dc)
    lag = round(design_of(calibrated).controls.delay_samples[0])
    for level_dbfs in (-16, -48):
        model = FixedModel(calibrated)
        output = model.process_codes(words(level_dbfs) >> 4).astype(float).view(complex)
        aligned = (np.roll(output, -delay, axis=0)[-32768:] for delay in range(lag, lag + 8))
        snr_db = max(measure_snr(each, link.symbols[-16384:], config.link).snr_db for each in aligned)
        assert snr_db > 10 * np.log10(np.sum(10 ** (np.array([8, 7, 6, 5]) / 10))) - 0.6
        assert model.state.locked
