"""Studies and searches on a user's capture."""

import json
from dataclasses import replace

import numpy as np
import pytest

from fso_combiner import InputError, Source, load_config, optimize, simulate_link, study
from fso_combiner.cli.main import main
from fso_combiner.studies.jobs.runner import open_runner
from fso_combiner.studies.trials.points import measure_outcomes, point_of
from fso_combiner.studies.trials.record import Record
from fso_combiner.studies.trials.stretches import take_capture
from helpers import complex_noise, configure

pytestmark = pytest.mark.long

STILL = dict(link_osnr_db=12, link_scintillation="off", link_phase_rms_rad=0.2, link_polarization_rms_rad=0.1)
# The carrier offset and the count of apertures are not the configuration's, so both must come from the capture.
LINK = simulate_link(configure(link_apertures=2, link_symbols=16500, link_frequency_offset_hz=-3e9, **STILL).link)
CAPTURE = Source.from_array(LINK.field[101:] * 1e-3, "bench")
SNR = 10**1.2


def adc_loss_db(bits):
    """Rounding noise over the link's own, which is a share of the level of 3."""
    step = 2 * np.sqrt(1.5) * 10 ** (12 / 20) / 2**bits
    return 10 * np.log10(1 + step**2 / 6 / (3 * (4 / SNR) / (1 + 4 / SNR)))


def outcomes(out, config, capture, symbols, changes=({},)):
    config, record = take_capture(config, capture, symbols, range(4), ())
    with open_runner(out) as runner:
        return measure_outcomes(runner, [config.override(c) for c in changes], range(4), "", record=record)


@pytest.mark.parametrize(("symbols", "measure"), [(LINK.symbols, "data-aided"), (None, "blind")])
def test_the_loss_is_that_of_quantisation_noise_with_symbols_or_without(tmp_path, symbols, measure):
    rows = outcomes(tmp_path, configure(), CAPTURE, symbols, [{"bits.adc": 4}, {"bits.adc": 5}])
    for bits, point in zip((4, 5), map(point_of, rows), strict=True):
        assert (point.measure, point.locked, point.trials) == (measure, True, 4)
        assert point.loss_db == pytest.approx(adc_loss_db(bits), rel=0.25, abs=0.02)
        assert (point.genie_snr_db, point.float_snr_db) == pytest.approx((12, 12), abs=0.5)


def test_each_stretch_measures_its_own_part_of_the_record(tmp_path):
    field = LINK.field.copy()
    # The second half is measured, so this is the third of its four stretches.
    field[24_700:28_700] += 0.6 * complex_noise((4000, 2, 2))
    (stretches,) = outcomes(tmp_path, configure(), Source.from_array(field), LINK.symbols)
    noisier = np.array([outcome.floating["stretch_snr_db"] for outcome in stretches]) < 10.5
    assert noisier.tolist() == [False, False, True, False]


def test_a_study_of_files_says_what_its_loss_is(tmp_path, capsys):
    np.save(tmp_path / "field.npy", LINK.field)
    out = tmp_path / "out"
    options = ["--input", str(tmp_path / "field.npy"), "--sweep", "bits.adc=4:6", "--trials", "4", "--out", str(out)]
    assert main(["study", *options, "--tolerance-db", "0.2"]) == 0
    for text in (capsys.readouterr().out, (out / "report.html").read_text()):
        assert "the loss is the fixed-against-float error" in text
        assert "gap to the bound" in text
    assert adc_loss_db(4) > 0.2 > adc_loss_db(5)
    assert json.loads((out / "summary.json").read_text())["fewest"] == {"bits.adc": 5}


def test_codes_keep_their_level_when_the_adc_is_shortened(tmp_path):
    codes = np.rint(LINK.field / LINK.field.real.std() / 10**0.6 * 128)
    (rows,) = outcomes(tmp_path, configure(input_gain="codes"), Source.from_array(codes), None, [{"bits.adc": 5}])
    assert point_of(rows).loss_db == pytest.approx(adc_loss_db(5), rel=0.3)


def test_a_skewed_capture_at_another_rate_goes_through_the_front_end(tmp_path):
    config = load_config("lab", {"link.symbols": 9000, "link.scintillation": "off", "link.scope_rate_hz": 8e10})
    link = simulate_link(config.link)
    capture = replace(Source.from_array(link.field), sample_rate_hz=8e10)
    good, poor = map(point_of, outcomes(tmp_path, load_config("lab"), capture, link.symbols, [{}, {"bits.tap": 4}]))
    assert good.holds(0.1)
    assert good.gap_db < 1
    assert poor.loss_db > good.loss_db


def test_noise_has_no_lock(tmp_path):
    (rows,) = outcomes(tmp_path, configure(), Source.from_array(complex_noise((20_000, 2, 2))), None)
    assert point_of(rows).float_lost_lock == 4


def test_a_search_on_a_capture_is_confirmed_on_its_other_stretches(tmp_path, monkeypatch):
    monkeypatch.setattr("fso_combiner.studies.optimizer.search._MAX_ROUNDS", 0)
    result = optimize(configure(), tmp_path, 0.5, capture=CAPTURE, symbols=LINK.symbols, keep_ranges=True, trials=2)
    assert (result.configured.point.trials, result.best.point.trials) == (2, 6)
    assert result.best.cost.total < result.configured.cost.total
    assert load_config(tmp_path / "best.toml").link.apertures == 2
    assert "in SNR against the transmitted symbols" in (tmp_path / "report.html").read_text()


def test_saved_measurements_belong_to_one_capture_and_its_symbols():
    other = LINK.field.copy()
    other[-1, -1, -1] += 1e-9
    pairs = [(LINK.field, None), (LINK.field.copy(), None), (other, None), (LINK.field, LINK.symbols)]
    first, *others = (repr(Record.of(Source.from_array(field), symbols, (0, 1))) for field, symbols in pairs)
    assert [text == first for text in others] == [True, False, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (dict(symbols=LINK.symbols), "give --input too"),
        (dict(capture=CAPTURE, sweeps={"link.osnr_db": [3]}), "takes the place of the link"),
        (dict(capture=CAPTURE, trials=9), "too few for 9 stretches, which take 18,464"),
        (dict(capture=CAPTURE, symbols=LINK.symbols[::-1]), "symbols were not found"),
        (dict(capture=replace(CAPTURE, samples=1 << 26)), "too long for a study"),
    ],
)
def test_what_cannot_be_measured_is_refused(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        study(configure(), tmp_path, **options)
