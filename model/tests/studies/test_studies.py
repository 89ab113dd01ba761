"""Sweeps, ranges and the cost estimate, on short records."""

import csv
import re

import numpy as np
import pytest

from fso_combiner import Config, InputError, load_config, study
from fso_combiner.config.scenario import Scenario
from fso_combiner.cost.estimate import calibration_rows, estimate_cost
from fso_combiner.design.build import design_of
from fso_combiner.output.folder import write_csv
from fso_combiner.studies.reports.report import write_study_report
from fso_combiner.studies.sweep.curve import Curve, Sample
from fso_combiner.studies.sweep.ranges import measure_ranges
from fso_combiner.studies.sweep.sweeps import WORD_KEYS, default_sweeps, parse_sweeps
from fso_combiner.studies.trials.points import Outcome, point_of
from fso_combiner.studies.trials.trial import LinkTrial
from helpers import configure

SHORT = configure(link_apertures=4, link_symbols=1 << 13, link_osnr_db=9, link_scintillation="off")


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def point(*fixed_db):
    def results(values):
        return [
            {"snr_db": value, "ber": 0.5, "locked": value > 7.5, "saturations": {"adc": 1, "sum": 2, "q": 50}}
            for value in values
        ]

    return point_of([Outcome(*results([10.5, 10, db])) for db in fixed_db])


def test_a_point_has_students_interval_and_keeps_its_bad_trials():
    p = point(10, 9, 8, 1)
    margin = 3.182446 * np.std([0, 1, 2, 9], ddof=1) / 2
    assert (p.loss_low_db, p.loss_db, p.loss_high_db) == pytest.approx((3 - margin, 3, 3 + margin))
    assert (p.trials, p.fixed_lost_lock, p.float_lost_lock, p.adc_clipped, p.saturations) == (4, 1, 0, 4, 8)


def test_the_fewest_bits_are_judged_by_the_upper_end_and_ignore_a_lucky_dip():
    good, doubtful = point(9.99, 9.99), point(9.99, 9.95)
    assert doubtful.loss_db < 0.1 < doubtful.loss_high_db
    samples = [Sample(bits, p, "") for bits, p in ((4, good), (5, doubtful), (6, good), (7, good))]
    assert Curve("bits.adc", samples, 0.1).fewest == 6
    assert Curve("bits.adc", samples[:2], 0.1).fewest is None
    assert Curve("link.apertures", samples, 0.1).answer == "4, 6, 7"


def test_the_adc_curve_is_that_of_quantisation_noise(tmp_path):
    result = study(SHORT, tmp_path, {"bits.adc": range(3, 9), "bits.cordic": [5, 10]}, trials=4)
    noise = 3 * (4 / 10**0.9) / (1 + 4 / 10**0.9)
    for sample in result.curves[0].samples:
        step = 2 * np.sqrt(1.5) * 10 ** (12 / 20) / 2**sample.value
        assert sample.point.loss_db == pytest.approx(10 * np.log10(1 + step**2 / 6 / noise), rel=0.15, abs=0.03)
    table = rows(tmp_path / "results.csv")
    assert [row["value"] for row in table if row["fewest"] == "true"] == ["5", "10"]
    assert "could overflow" in table[6]["refused"]
    page = (tmp_path / "report.html").read_text()
    assert page.count('src="data:image/png') == 2
    assert not re.search(r'(src|href)="(?!data:)', page)


@pytest.mark.long
def test_a_grid_crosses_two_keys_of_any_kind(tmp_path):
    sweeps = parse_sweeps(["hardware.rounding=floor,half_even", "link.osnr_db=6:12:6"])
    study(SHORT, tmp_path, sweeps, grid=True, trials=2)
    table = rows(tmp_path / "results.csv")
    assert [(row["value"], row["second_value"]) for row in table] == [
        (a, b) for b in ("6.0", "12.0") for a in ("floor", "half_even")
    ]
    assert float(table[2]["genie_snr_db"]) - float(table[0]["genie_snr_db"]) == pytest.approx(6, abs=0.2)


def test_with_no_sweeps_every_word_length_is_taken():
    sweeps = default_sweeps(Config())
    assert (
        {key for key in Config().flat() if key.startswith("bits.")}
        < default_sweeps(load_config("lab")).keys()
        | default_sweeps(load_config("line-rate"))
        | set(default_sweeps(load_config("field")))
        == set(WORD_KEYS)
    )
    assert set(WORD_KEYS) - set(sweeps) == {
        f"bits.{name}" for name in "jones coefficient corrected fraction tap correlation entry levelled".split()
    }
    assert sweeps["bits.adc"] == list(range(2, 11))


@pytest.mark.parametrize(
    ("sweep", "options", "message"),
    [
        ("bits.adc", {}, "has no values"),
        ("bits.adc=9:4", {}, "not a range"),
        ("bits.adc=1:1e12", {}, "not a range"),
        ("bits.adc=1:4", {}, "bits.adc = 1.0 is not allowed"),
        ("bits.abc=4", {}, "did you mean bits.adc"),
        ("bits.adc=4", dict(grid=True), "two sweeps"),
        ("bits.adc=4", dict(trials=1), "--trials 1"),
        ("bits.adc=4", dict(jobs=0), "--jobs 0"),
        ("link.symbols=50", {}, "too few to measure"),
    ],
)
def test_a_bad_study_is_refused(tmp_path, sweep, options, message):
    with pytest.raises(InputError, match=message):
        study(SHORT, tmp_path / "out", parse_sweeps([sweep]), **options)


@pytest.mark.parametrize("settings", [{}, {"loop.rule": "robust", "hardware.lanes": 4, "hardware.gradient_lanes": 2}])
def test_ranges_agree_with_the_input_and_with_rounding_theory(settings):
    config = SHORT.override(settings)
    trial = LinkTrial(Scenario.of(config, 0))
    ranges = {row["signal"]: row for row in measure_ranges(trial, config)["signals"]}
    codes = np.clip(np.rint(trial.field.view(float) / (np.sqrt(1.5) * 10**0.6) * 128), -128, 127)
    adc = ranges["input"]
    assert (adc["minimum"], adc["maximum"]) == (codes.min() / 128, codes.max() / 128)
    assert adc["rms"] == pytest.approx(10**-0.6, rel=0.01)
    assert adc["headroom_bits"] == pytest.approx(np.log2(128 / abs(codes).max()))
    assert adc["error_rms"] == pytest.approx(1 / 128 / np.sqrt(12), rel=0.02)
    assert adc["bits_in_use"][8] == np.sum((codes > 63) | (codes < -64))
    assert sum(adc["bits_in_use"]) == codes.size
    assert len(ranges) >= 21
    assert all(row["error_db"] < -8 for row in ranges.values()), ranges


def test_users_text_stays_text(tmp_path):
    write_csv(tmp_path / "a.csv", [{"name": "=1+1", "loss": -0.5}])
    assert rows(tmp_path / "a.csv") == [{"name": "'=1+1", "loss": "-0.5"}]
    curve = Curve("bits.adc", [Sample(4, point(9, 9), ""), Sample(5, None, "<script>")], 0.1)
    write_study_report(
        tmp_path, SHORT, point(9, 9), [curve], measure_ranges(LinkTrial(Scenario.of(SHORT, 0)), SHORT)["signals"][:1]
    )
    page = (tmp_path / "report.html").read_text()
    assert "<script>" not in page
    assert "&lt;script&gt;" in page


def test_the_cost_estimate_is_within_15_percent_of_yosys_on_designs_it_was_not_fitted_to():
    held_out = [row for row in calibration_rows() if row["held_out"]]
    assert len(held_out) >= 8
    for row in held_out:
        cost, area = estimate_cost(design_of(Config().override(row["settings"]))), row["area"]
        measured = (area["luts"] + area["lut_ram"], area["flip_flops"], area["dsps"])
        assert (cost.luts, cost.flip_flops, cost.dsps) == pytest.approx(measured, rel=0.15)


def test_a_product_that_is_too_small_for_a_dsp_is_charged_in_luts():
    in_dsps, in_luts = (estimate_cost(design_of(configure(bits_weighted=6, bits_feedback=bits))) for bits in (3, 2))
    assert in_dsps.dsps - in_luts.dsps == 4 * 16
    assert in_luts.luts - in_dsps.luts == pytest.approx(4 * 16 * 6 * 2, rel=0.15)
