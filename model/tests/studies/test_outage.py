"""Outage and the time to lock again, on links whose answers are known."""

import csv
import json

import numpy as np
import pytest
from scipy import integrate, special, stats

from fso_combiner import InputError, load_config, outage, simulate_link
from fso_combiner.cli.main import main
from fso_combiner.config.link import LinkConfig
from fso_combiner.meter.alignment import Alignment
from fso_combiner.meter.assess import Known
from fso_combiner.meter.lock import has_lock
from fso_combiner.meter.windows import WindowMeter
from fso_combiner.studies.outages import long_run
from fso_combiner.studies.outages.fades import aftermaths, find_fades

STARTUP, WINDOW, RATE = 32768, 1024, 5e9
STILL = {"link.apertures": 2, "link.scintillation": "off", "link.polarization_max_hz": 0, "link.snr_db": [9]}


def test_the_meter_reads_each_window_however_the_output_is_cut():
    link = LinkConfig(
        apertures=1,
        symbols=20_700,
        snr_db=(9,),
        scintillation="off",
        polarization_rms_rad=0,
        phase_rms_rad=0,
        edfa=False,
        blackouts=((4 * WINDOW - 8, 6 * WINDOW + 8),),
    )
    record = simulate_link(link)
    output = record.field[:, 0]
    output[10 * WINDOW :] = output[10 * WINDOW :, ::-1].copy()
    known = Known(link, record.symbols, None, Alignment.steady(len(output), record.symbols, link), True)
    whole, pieces = WindowMeter(known, 0), WindowMeter(known, 0)
    whole.add(output, record.symbols)
    snr_db, _, swapped, _ = whole.finish().readings()
    np.testing.assert_allclose(np.delete(snr_db, [4, 5]), 9, atol=0.7)
    assert snr_db[4:6].max() < -15
    assert swapped[6:].tolist() == [False] * 4 + [True] * 30
    for k in range(0, link.symbols, 300):
        pieces.add(output[2 * k : 2 * k + 600], record.symbols[k : k + 300])
    np.testing.assert_allclose(pieces.finish().readings().snr_db, snr_db, atol=1e-6)


def test_fades_and_what_they_did():
    #                0  1  2  3    4  5  6  7  8  9  10 11 12 13 14 15 16
    bound = np.array([0, 9, 5, 6.5, 5, 9, 9, 0, 9, 9, 9, 9, 0, 9, 9, 0, 6.5])
    snr = np.array([-9, 9, 4, 6.0, 4, 8, 8, -9, 0, 5, 7, 9, 0, 1, 1, 0, 6.5])
    fades = find_fades(bound, 6)
    assert fades == [(2, 5, 7), (7, 8, 12), (12, 13, 15)]
    found = aftermaths(fades, has_lock(snr, bound), np.arange(17) >= 9)
    assert list(found) == [(False, 0, False), (True, 2, True), (True, None, False)]
    assert has_lock(np.array([-20.0, 11]), np.array([-200.0, 30])).tolist() == [False, True]


@pytest.mark.long
def test_blackouts_are_counted_and_the_loop_takes_time_to_lock_again(tmp_path, monkeypatch):
    dark = [[STARTUP + first * WINDOW, STARTUP + (first + 20) * WINDOW] for first in (10, 70)]
    # The phases move on by several radians in the dark.
    config = load_config("realtime", STILL | {"link.blackouts": dark, "link.phase_max_hz": 5e3, "link.apertures": 4})
    arguments = dict(seconds=10 * 128 * WINDOW / RATE, speedup=10, trials=2, fades=5, jobs=1)
    result = outage(config, tmp_path, **arguments)
    assert (result.trials, result.fades, result.failure) == (4, 8, "")
    assert result.threshold_db == pytest.approx(10 * np.log10(stats.norm.isf(0.02) ** 2), abs=0.01)
    assert result.bound_outage.mean == 40 / 128
    assert result.fade_median_s == pytest.approx(10 * 20 * WINDOW / RATE)
    with (tmp_path / "fades.csv").open() as file:
        rows = list(csv.DictReader(file))
    for name, model in result.models.items():
        assert (model.lost_lock, model.never_relocked) == (8, 0)
        assert 0 < model.relock_longest_s < 30 * WINDOW / RATE
        waited = sum(float(row[f"{name}_relock_s"]) for row in rows) * RATE / WINDOW
        # Lock takes 10 dB here, so the loop passes the threshold of outage a little earlier.
        assert 4 * 40 < model.outage.mean * 4 * 128 <= 4 * 40 + round(waited)
    assert json.loads((tmp_path / "summary.json").read_text())["version"] == 1
    assert "ran 10 times faster than life" in (tmp_path / "report.html").read_text()
    monkeypatch.setattr(long_run, "stream_link", None)
    assert outage(config, tmp_path, threshold_db=16, **arguments | {"fades": 1}).bound_outage.mean == 1


def test_the_bound_is_out_as_often_as_gamma_gamma_fading_says(tmp_path):
    fading = {"link.apertures": 1, "link.scintillation": "stationary", "link.beta": 2, "link.polarization_rms_rad": 0}
    config = load_config("realtime", STILL | fading | {"link.phase_max_hz": 0, "hardware.lanes": 1})
    result = outage(config, tmp_path, threshold_db=6, fades=1, seconds=0.016, speedup=200, trials=2, jobs=1)
    below = 10 ** ((6 - 9) / 10)
    expected = integrate.quad(lambda x: stats.gamma.pdf(x, 4, scale=1 / 4) * special.gammainc(2, 2 * below / x), 0, 20)[
        0
    ]
    assert result.bound_outage.mean == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [("", "only 0 of 100 fades in 2 trials"), ("--set link.phase_max_hz=1e6", "no lock: the float model")],
)
@pytest.mark.long
def test_a_poor_result_is_no_answer(tmp_path, capsys, options, message):
    still = "--set link.scintillation=off --set link.osnr_db=-3 --seconds 1e-3 --trials 2 --jobs 1"
    assert main(["outage", *still.split(), *options.split(), "--out", str(tmp_path)]) == 1
    assert message in capsys.readouterr().out


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({"link.scintillation": "paper"}, {}, "no true time scale"),
        ({"link.osnr_db": "inf"}, {}, "no noise"),
        ({"link.clock_error_ppm": 3}, {}, "does not resample"),
        ({}, dict(speedup=0.5), "--speedup = 0.5 is not allowed"),
        ({}, dict(threshold_db=float("nan")), "--threshold-db = nan is not allowed"),
        ({}, dict(seconds=1e-5), "is 0 symbols a trial"),
        ({"link.phase_max_hz": 1e8}, {}, "--speedup 100, link.phase_max_hz = 1e\\+10 would alias"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, settings, arguments, message):
    with pytest.raises(InputError, match=message):
        outage(load_config("realtime", settings), tmp_path / "out", **arguments)
    assert not (tmp_path / "out").exists()
