"""Inputs as a board gets them: a converter's words, a receiver of fixed gain, and no clipping by the automatic gain."""

import re
from dataclasses import replace

import numpy as np
import pytest

import fso_combiner as fso
from fso_combiner import FixedModel, InputError, Source, load_config, open_capture
from fso_combiner.calibration.board import board_notes
from fso_combiner.calibration.prepare import prepare, prepare_input, prepare_link
from fso_combiner.cli.main import main
from fso_combiner.config.scenario import Scenario
from fso_combiner.design.build import design_of
from fso_combiner.design.input_level import level_text
from fso_combiner.fixed.adc import digitize
from fso_combiner.studies.optimizer.knobs import SEARCHED_KEYS
from fso_combiner.studies.trials.stretches import measure_stretches, take_capture
from fso_combiner.studies.trials.trial import CaptureTrial, LinkTrial

STILL = {"link.apertures": 2, "link.symbols": 8192, "link.scintillation": "off", "link.edfa": False}
PLAIN = load_config("realtime", STILL | {"link.snr_db": [10]})
WORDS = PLAIN.override({"input.gain": "words"})
LEVELLED = PLAIN.override({"leveller.enabled": True, "bits.adc": 12})
LINK = fso.simulate_link(PLAIN.link)
SHORT_WORDS = np.random.default_rng(0).integers(-(2**15), 2**15, (512, 2, 4)).astype(np.int16)
SHORT_WORDS[0, 0] = -(2**15), 2**15 - 1, -1, 128


def words_at(dbfs, dc=0, link=LINK):
    rails = link.field.view(np.float64)
    scale = 2**15 * 10 ** (np.reshape(dbfs, (-1, 1)) / 20) / rails.std()
    return np.clip(np.rint(rails * scale + dc), -(2**15), 2**15 - 1).astype(np.int16)


def source_of(words):
    return replace(Source.from_array(words.astype(np.float64).view(np.complex128), "adc"), word_bits=16)


def saved(folder, values, config=WORDS, **options):
    np.save(folder / "adc.npy", values)
    return open_capture(folder / "adc.npy", config=config, **options)


def codes_of(prepared):
    field = np.concatenate(list(prepared.chunks()))[: prepared.source.samples]
    return digitize(field, design_of(prepared.config))[0]


def core_snr_db(config, words):
    """What a board gives, for a design with no delay lines to speak of."""
    model = FixedModel(config)
    codes = model.process_codes(words >> 16 - config.bits.adc)[model.design.latency_samples :]
    output = codes[:, ::2] + 1j * codes[:, 1::2]
    return fso.measure_snr(output, LINK.symbols[: len(output) // 2], config.link).snr_db


def said(notes, pattern):
    (found,) = filter(None, (re.search(pattern, note) for note in notes))
    return found


@pytest.mark.parametrize(("bits", "spacing"), [(8, 1), (12, 1), (12, 16), (3, 4), (16, 1), (14, 256)])
def test_vectors_hold_the_top_bits(tmp_path, bits, spacing):
    words = SHORT_WORDS // spacing * spacing
    config = WORDS.override({"bits.adc": bits, "vectors.traces": "none", "hardware.adc_backoff_db": 17.3})
    exported = fso.export_vectors(config, tmp_path / "set", saved(tmp_path, words))
    np.testing.assert_array_equal(exported.codes("input").ravel(), words.ravel() >> 16 - bits)


@pytest.mark.parametrize(
    ("values", "options", "top_12_bits", "told"),
    [
        ((SHORT_WORDS.astype(int) + 2**15).astype(np.uint16), {}, SHORT_WORDS >> 4, None),
        (((SHORT_WORDS >> 4) + 2048).astype(np.uint16), {"zero": 2048}, SHORT_WORDS >> 4, "holds 12-bit words"),
        ((SHORT_WORDS >> 8).astype(np.int8), {}, SHORT_WORDS >> 8 << 4, "8-bit words, and the core pads"),
        (SHORT_WORDS.astype(np.int32) << 16, {}, SHORT_WORDS >> 4, "holds 32-bit words"),
        (SHORT_WORDS.astype(np.int32), {}, SHORT_WORDS >> 4, "taken as 16-bit words"),
        (SHORT_WORDS.astype(np.float64), {}, SHORT_WORDS >> 4, "taken as 16-bit words"),
        # With another gain, these would be taken for offset binary.
        ((SHORT_WORDS >> 7) + 256, {}, (SHORT_WORDS >> 7) + 256 >> 4, None),
    ],
)
def test_the_width_is_the_one_that_the_file_states_or_else_is_told(tmp_path, values, options, top_12_bits, told):
    prepared = prepare(WORDS.override({"bits.adc": 12}), saved(tmp_path, values, **options))
    np.testing.assert_array_equal(codes_of(prepared), top_12_bits)
    assert [told in note for note in prepared.notes if "-bit words" in note] == [True] * bool(told)


@pytest.mark.parametrize(("suffix", "shift"), [("", 8), ("[11:0]", 4)])
def test_text_has_the_width_of_its_probes_or_else_16_bits(tmp_path, suffix, shift):
    values = SHORT_WORDS[:, 0] >> 4
    header = ",".join(rail + suffix for rail in ("xi", "xq", "yi", "yq"))
    np.savetxt(tmp_path / "adc.csv", values, "%d", ",", header=header, comments="")
    prepared = prepare(WORDS, open_capture(tmp_path / "adc.csv", config=WORDS))
    np.testing.assert_array_equal(codes_of(prepared)[:, 0], values >> shift)


def test_receivers_of_one_polarisation_keep_a_y_of_zeros(tmp_path):
    prepared = prepare(WORDS, saved(tmp_path, SHORT_WORDS[..., :2], axes="s,a,c"))
    np.testing.assert_array_equal(codes_of(prepared), (SHORT_WORDS >> 8) * [1, 1, 0, 0])
    assert not next(prepared.chunks())[..., 1].any()


@pytest.mark.parametrize(
    ("values", "settings", "message"),
    [
        (SHORT_WORDS + 0.25, {}, "not integers, such as -32767.8"),
        (SHORT_WORDS.astype(np.int64) * 4, {}, "beyond 16 bits, and states no other width"),
        (SHORT_WORDS * 1e30, {}, "no converter's word"),
        (SHORT_WORDS >> 8, {}, "only their sign in the top 8.*input.gain=codes"),
        (SHORT_WORDS, {"input.sample_rate_hz": 8e9}, "a board cannot resample"),
        (SHORT_WORDS, {"input.gain": "codes"}, "not hold codes of bits.adc = 8.*input.gain=words"),
        (SHORT_WORDS >> 4, {"input.gain": "codes"}, "not hold codes of bits.adc = 8.*set bits.adc"),
    ],
)
def test_what_cannot_work_is_refused_by_name(tmp_path, values, settings, message):
    with pytest.raises(InputError, match=message):
        prepare(WORDS.override(settings), saved(tmp_path, values))


@pytest.mark.long
def test_a_gain_that_overloads_the_adc_is_blamed_and_the_dc_is_not(tmp_path):
    capture, config = source_of(words_at(-27, dc=300)), PLAIN.override({"input.gain": 1, "front_end.mode": "auto"})
    # Words at −27 dBFS have an rms of 1,464, and the full scale is 4.876.
    with pytest.raises(InputError, match=r"input.gain = 1, adc is at \+49.[56] dBFS"):
        fso.calibrate(config, tmp_path, capture)
    assert not any("The DC" in note for note in prepare(config, capture).notes)


def test_words_that_the_converters_clipped_are_counted():
    words = words_at(-6)
    share = np.isin(words, (-(2**15), 2**15 - 1)).mean()
    assert said(prepare(WORDS, source_of(words >> 2 << 2)).notes, "converters clipped (.*) of")[1] == f"{share:.1%}"


def test_calibration_finds_the_dc_that_the_core_gets():
    words = words_at(-20, dc=300)
    config = prepare(WORDS.override({"front_end.mode": "auto"}), source_of(words)).config
    in_codes = np.array(config.front_end.dc) * 128 / design_of(config).full_scale
    np.testing.assert_allclose(in_codes, (words >> 8).mean(axis=0), atol=0.02)


def test_the_presumed_level_is_that_of_the_words_that_were_calibrated_on(tmp_path, capsys):
    np.save(tmp_path / "adc.npy", words_at([-16, -20]))
    options = ["--input", str(tmp_path / "adc.npy"), "--set", "input.gain=words", "--set", "link.symbol_rate_hz=2.5e9"]
    assert main(["calibrate", *options, "--out", str(tmp_path / "found")]) == 0
    assert main(["rtl", str(tmp_path / "found" / "calibrated.toml"), "--out", str(tmp_path / "rtl")]) == 0
    stated = re.findall(
        r"presume (\S+) dBFS rms at the converters \(by aperture (\S+), (\S+)\)", capsys.readouterr().out
    )
    np.testing.assert_allclose(np.array(stated, float), [[-17.55, -16, -20]] * 2, atol=0.15)
    assert "presume -12.0 dBFS" in level_text(PLAIN)


def test_a_capture_that_software_scaled_gets_a_note_with_what_the_core_gives():
    words = words_at(-27, dc=600)
    prepared = prepare(PLAIN.override({"front_end.mode": "auto"}), source_of(words))
    notes = board_notes(source_of(words), prepared, LINK.symbols)
    found = said(notes, r"at -27.0 dBFS rms, and the values presume -12.[0-9]\..* core gives (\S+) dB.*gain=words")
    assert float(found[1]) == pytest.approx(core_snr_db(prepared.config, words), abs=0.2)
    assert float(found[1]) < 8


@pytest.mark.parametrize(("dbfs", "noted"), [(-14.5, False), (-9.5, False), (-15.5, True), (-8.5, True)])
def test_the_notes_on_the_level_begin_at_3_db(dbfs, noted):
    capture = source_of(words_at(dbfs)[:1024])
    assert bool(board_notes(capture, prepare(PLAIN, capture))) == noted
    assert any("design presumes -12.0" in note for note in prepare(WORDS, capture).notes) == noted


def test_with_a_leveller_auto_means_words_wherever_there_are_words(tmp_path):
    prepared = prepare(LEVELLED, source_of(SHORT_WORDS))
    np.testing.assert_array_equal(codes_of(prepared), SHORT_WORDS >> 4)
    assert said(prepared.notes, "auto means words")
    real = prepare(LEVELLED, Source.from_array(LINK.field))
    assert real.gain == pytest.approx(np.sqrt(3 / np.mean(np.abs(LINK.field) ** 2)))
    assert said(real.notes, "one fixed gain.*not integers")
    assert said(prepare(LEVELLED.override({"input.sample_rate_hz": 8e9}), source_of(SHORT_WORDS)).notes, "resample")
    assert fso.calibrate(LEVELLED, tmp_path, source_of(words_at(-30))).config.input.gain == "auto"


def test_an_aperture_outside_the_levellers_range_is_named():
    config = LEVELLED.override({"leveller.backoff_db": 12, "leveller.max_gain_db": 30})
    assert not any("range" in note for note in prepare(config, source_of(words_at([-13, -41], dc=900))).notes)
    notes = prepare(config, source_of(words_at([-11, -43], dc=900))).notes
    assert said(notes, r"-42.0 to -12.0 dBFS rms, which leaves out aperture 0 at -11.[01], aperture 1 at -43.[01]:")


@pytest.mark.long
@pytest.mark.parametrize("config", [WORDS, LEVELLED])
def test_a_simulated_receiver_has_one_gain_and_one_calibration_whatever_the_light_does(config):
    config = config.override({"front_end.mode": "auto"})
    rough = [{"link.scintillation": "stationary"}, {"link.level_steps": [[100, -15]]}]
    faded, stepped = (prepare_input(config.override(settings), None) for settings in rough)
    # At an Es/N0 of 10 dB, a signal of power 1 has noise of 0.2.
    assert faded.gain == stepped.gain == pytest.approx(np.sqrt(3 / 1.2))
    assert faded.config.front_end == stepped.config.front_end
    np.testing.assert_allclose(faded.config.front_end.gain, 1, atol=0.03)


def test_a_simulated_receiver_puts_the_mean_level_at_the_back_off():
    codes = codes_of(prepare_link(WORDS.override({"hardware.adc_backoff_db": 20, "bits.adc": 12}), LINK))
    assert 20 * np.log10(codes.std() / 2048) == pytest.approx(-20, abs=0.1)
    with pytest.raises(InputError, match="a board cannot resample"):
        prepare_input(WORDS.override({"link.scope_rate_hz": 8e9}), None)


def test_a_study_gives_the_core_the_top_bits_at_every_word_length():
    words = words_at(-14)
    config, record = take_capture(WORDS, source_of(words), LINK.symbols, range(2), ["bits.adc"])
    trial = CaptureTrial(Scenario.of(config), record)
    floats = set()
    for bits in (3, 8, 11):
        design = config.override({"bits.adc": bits})
        _, floating, fixed = measure_stretches(trial, design, 2)["stretches"][0]
        assert fixed["snr_db"] == pytest.approx(core_snr_db(design, words), abs=0.05)
        floats.add(round(floating["snr_db"], 2))
    assert len(floats) == 1
    with pytest.raises(InputError, match="adc_backoff_db cannot vary"):
        take_capture(WORDS, source_of(words), None, range(2), ["hardware.adc_backoff_db"])


@pytest.mark.long
def test_a_study_that_calibrates_takes_out_the_dc_of_each_word_length():
    words = words_at(-14)
    config, record = take_capture(WORDS.override({"front_end.mode": "auto"}), source_of(words), None, range(2), ())
    model, _ = CaptureTrial(Scenario.of(config), record).fixed_model(config.override({"bits.adc": 4}))
    in_codes = np.array(model.design.circuit.front_end.dc) * 8 / model.design.full_scale
    np.testing.assert_allclose(in_codes, (words >> 12).mean(axis=0), atol=0.02)


UNEQUAL = STILL | {"link.apertures": 4, "link.snr_db": [20, -5, -5, -5], "link.skew_rms_samples": 0}


@pytest.mark.parametrize("mode", ["auto", "off"])
def test_the_automatic_gain_keeps_a_strong_aperture_within_3_db_of_the_level_from_revision_1(mode):
    def strongest_db(revision):
        trial = LinkTrial(
            Scenario.of(load_config("lab", UNEQUAL | {"front_end.mode": mode, "loop.revision": revision}))
        )
        return 10 * np.log10(np.mean(np.abs(trial.field[:16384, 0]) ** 2) / 3)

    # The apertures' powers are as 51 to 1.16, so a gain that levels their mean leaves the strongest 5.7 dB high.
    assert strongest_db(0) > 5.6
    assert strongest_db(1) == pytest.approx(3, abs=0.15)


@pytest.mark.parametrize("settings", [{}, {"link.osnr_db": 12, "link.dead": [3], "link.dead_kind": "noise"}])
def test_the_papers_scenario_and_a_loud_dead_aperture_keep_their_gain(settings):
    config = load_config("paper", {"link.symbols": 4096} | settings)
    link = fso.simulate_link(config.link)
    old, new = (prepare_link(config.override({"loop.revision": revision}), link).gain for revision in (0, 1))
    assert old == new == pytest.approx(np.sqrt(3 / np.mean(np.abs(link.field) ** 2)))


@pytest.mark.long
def test_run_on_words_reports_what_the_core_gives_and_advises_no_software_gain(tmp_path, empty_figures):
    words = words_at(-33)
    summary = fso.run(WORDS, tmp_path, source_of(words), LINK.symbols)
    assert summary.snr_db["fixed"] == pytest.approx(core_snr_db(WORDS, words), abs=0.1)
    assert not any("input.gain=auto" in note for note in summary.advice)
    assert said(fso.run(PLAIN, tmp_path, source_of(words), LINK.symbols).advice, "core gives.*input.gain=words")


@pytest.mark.long
def test_the_bound_of_a_run_does_not_see_a_step(tmp_path, empty_figures):
    config = LEVELLED.override({"link.symbols": 32768, "link.level_steps": [[20_000, -15]]})
    summary = fso.run(config, tmp_path)
    assert summary.bound_db == pytest.approx(13, abs=0.3)


@pytest.mark.long
def test_a_study_crosses_bits_with_back_off_on_a_fading_link(tmp_path, empty_figures):
    config = LEVELLED.override({"link.scintillation": "stationary", "link.scintillation_hz": 1e3})
    sweeps = {"bits.adc": [5, 7], "hardware.adc_backoff_db": [14, 26]}
    near, far = fso.study(config, tmp_path, sweeps, grid=True, trials=2, jobs=1).curves
    # Two bits more make up for 12 dB more of back-off.
    (five, _), (too_few, seven) = ([sample.point.loss_db for sample in curve.samples] for curve in (near, far))
    assert seven == pytest.approx(five, abs=0.1)
    assert too_few > five + 0.5


@pytest.mark.long
def test_optimize_leaves_the_back_off_of_words_alone(tmp_path, empty_figures):
    keep = [key for key in SEARCHED_KEYS if key not in ("bits.adc", "hardware.adc_backoff_db")]
    capture = source_of(words_at(-14, link=fso.simulate_link(replace(PLAIN.link, symbols=20_000))))
    result = fso.optimize(WORDS, tmp_path, 0.5, capture=capture, trials=2, jobs=1, keep=keep)
    assert "hardware.adc_backoff_db" in result.kept
    assert (result.best.config.input.gain, result.best.config.hardware.adc_backoff_db) == ("words", 12)


@pytest.mark.long
def test_outage_follows_fades_with_no_amplifier(tmp_path, empty_figures):
    fading = {"link.scintillation": "stationary", "link.scintillation_hz": 1e3, "link.snr_db": [6]}
    config = LEVELLED.override(fading | {"hardware.adc_backoff_db": 22, "link.level_steps": [[50_000, -10]]})
    result = fso.outage(config, tmp_path, fades=1, seconds=0.002, speedup=20, trials=2, jobs=1)
    assert 0 < result.bound_outage.mean < 1
    assert result.models["fixed"].outage.mean == pytest.approx(result.bound_outage.mean, abs=0.1)
