"""Every command gives the same SNR and the same verdict. `make agreement` runs 300 combinations."""

import json
from itertools import accumulate, islice
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pytest

from fso_combiner import Config, InputError, genie_mrc, load_config, measure_snr, optimize, outage, simulate_link, study
from fso_combiner.config.circuit import Circuit
from fso_combiner.meter.alignment import Alignment
from fso_combiner.meter.assess import Known, assess
from fso_combiner.meter.lock import has_lock
from helpers import configure
from tools.verification.agreement import Findings, OutageTrial, check, check_outage
from tools.verification.combinations import draw, every_pair, pairs_met, pairs_that_cannot_be_built

STEADY_LASERS = {"link.tx_linewidth_hz": 0, "link.lo_linewidth_hz": 0}
CALM = configure(link_apertures=4, link_symbols=8192, link_osnr_db=15, link_scintillation="off", link_phase_max_hz=1e3)


def test_the_long_run_meets_every_pair_of_options():
    met = (pairs_met(choice, pairs_that_cannot_be_built()) for choice in islice(draw(1), 300))
    assert every_pair() in accumulate(met, set.union)


@pytest.mark.long
@pytest.mark.parametrize("number", range(3))
def test_the_commands_agree(tmp_path, number):
    found = check(next(islice(draw(2), number, None)), number, tmp_path)
    assert not found.problems
    assert {"study fixed", "optimize fixed", "capture"} <= found.differences_db.keys()


@pytest.mark.long
def test_the_commands_agree_on_an_output_with_two_timings_and_no_lock(tmp_path):
    choice = {"apertures": "2", "rule": "paper", "lanes": "64", "data path": "matrix", "front end": "set"}
    found = check(choice | {"noise": "unequal", "rail skew": "alike"}, 1, tmp_path)
    assert (found.locked, found.problems, found.refused) == (False, [], [])
    assert {"study fixed", "optimize fixed", "capture"} <= found.differences_db.keys()


@pytest.mark.parametrize(
    ("best_db", "run_db", "own", "problem"),
    [
        (12, -5, OutageTrial(-3, -3, locked=False, searched=True), None),
        (12, -5, OutageTrial(-3, -3, locked=False, searched=False), "reads -3.00 dB, and run -5.00"),
        (-4, -5, OutageTrial(-3, -3, locked=True, searched=True), "reads -3.00 dB, and run -5.00"),
        (12, -5, OutageTrial(1, 1, locked=False, searched=True), "reads 1.00 dB, and run -5.00"),
        (12, 2, OutageTrial(2.5, 2.5, locked=False, searched=True), "reads 2.50 dB, and run 2.00"),
        (12, -5, OutageTrial(-5, -5, locked=True, searched=True), "says True, and run False"),
        (12, 2, OutageTrial(2, 11, locked=True, searched=False), None),
        (12, 2, OutageTrial(2, 7, locked=True, searched=False), "says True, and run False"),
    ],
)
def test_without_lock_outage_may_differ_only_where_its_figure_means_another_thing(
    tmp_path, monkeypatch, best_db, run_db, own, problem
):
    snr_db, found = {"genie": best_db, "fixed": run_db}, Findings()
    run = SimpleNamespace(snr_db=snr_db, equalized_snr_db=snr_db, locked=has_lock(run_db, best_db))
    monkeypatch.setattr("tools.verification.agreement._run_on_stream", lambda *_: run_db)
    check_outage(CALM, 0, run, own, tmp_path, found)
    assert [problem in text for text in found.problems] == ([True] if problem else [])


@pytest.mark.parametrize(
    ("snr_db", "best_db", "locked"),
    [(9, 11.9, True), (0.5, 11.6, False), (10.1, 30, True), (-8, -7, True), (-11, -11, False), (-3, None, True)],
)
def test_lock_has_one_definition(snr_db, best_db, locked):
    assert has_lock(snr_db, best_db) == locked


def test_an_offset_that_the_loop_adds_is_no_loss():
    link = simulate_link(CALM.override({"link.osnr_db": 20}).link)
    output = genie_mrc(link)
    known = Known(link.config, link.symbols, None, Alignment.steady(len(output), link.symbols, link.config), True)
    turning = output * np.exp(2e-3j * np.arange(len(output)))[:, None]
    assert measure_snr(turning, link.symbols, link.config).snr_db < 17
    assert assess(turning, known).snr_db == pytest.approx(assess(output, known).snr_db, abs=0.03)


@pytest.fixture(scope="module")
def calm_snr_db(tmp_path_factory):
    with mock.patch("fso_combiner.studies.sweep.study.write_study_report"):
        return study(CALM, tmp_path_factory.mktemp("calm"), {"bits.adc": [8]}, trials=2).configured.fixed_snr_db


@pytest.mark.long
@pytest.mark.parametrize(
    "fault", [{"link.skew_samples": [0.4]}, {"link.skew_samples": [3]}, {"link.conjugated": [True]}]
)
@pytest.mark.usefixtures("empty_figures")
def test_a_delay_or_a_swap_that_all_apertures_share_changes_no_study(tmp_path, calm_snr_db, fault):
    faulty = study(CALM.override(fault), tmp_path, {"bits.adc": [5]}, trials=2)
    assert faulty.locked
    assert faulty.configured.fixed_snr_db == pytest.approx(calm_snr_db, abs=0.25)
    assert faulty.configured.fixed_snr_db > 10 * np.log10(2 * 10**1.5) - 1


@pytest.mark.long
@pytest.mark.parametrize(
    "fault",
    [
        {"link.gain_db": [[15, 15]]},
        {"link.skew_samples": [0.4]},
        {
            "link.skew_samples": [0, 700.5, -3, 12],
            "link.conjugated": [True, False, False, False],
            "front_end.mode": "auto",
        },
    ],
)
@pytest.mark.usefixtures("empty_figures")
def test_a_fault_that_costs_no_snr_causes_no_outage(tmp_path, fault):
    config = load_config("realtime", {"link.scintillation": "off", "link.snr_db": [6]} | STEADY_LASERS | fault)
    result = outage(config, tmp_path, threshold_db=10, seconds=8e-6, speedup=1, trials=2)
    assert result.models["fixed"].outage.mean == 0
    assert result.models["fixed"].snr_db == pytest.approx(12, abs=1)
    assert "Es/N0 6 dB" in (tmp_path / "report.html").read_text()
    assert "OSNR" not in (tmp_path / "report.html").read_text()


@pytest.mark.long
@pytest.mark.usefixtures("empty_figures")
def test_a_delay_that_coarse_steps_leave_in_every_aperture_is_no_loss(tmp_path):
    """Half-sample steps turn 0.2 into 0, which only makes the whole output late."""
    skewed = {"link.skew_samples": [0.2], "front_end.mode": "set", "front_end.skew_samples": [0.2] * 4}
    (curve,) = study(CALM.override(skewed), tmp_path, {"bits.fraction": [1]}, trials=2).curves
    assert curve.samples[0].point.loss_db < 0.15


def test_only_three_keys_of_the_link_shape_the_circuit():
    config, shaping = configure(loop_polarization="jones"), set()
    for key in Config().flat():
        for other in ("bpsk", "off", "nrz", "noise", True, 1, 3, 3e9, [1], [True], [[1, 2]], [[1, 1, 1, 1]]):
            try:
                if key.startswith(("link.", "input.")) and Circuit.of(config.override({key: other})) != Circuit.of(
                    config
                ):
                    shaping.add(key)
            except InputError:
                continue
    assert shaping == {"link.apertures", "link.polarizations", "link.modulation"}


@pytest.mark.parametrize(
    ("corner", "named"),
    [
        (
            {"link.osnr_db": [3, 9], "link.modulation": ["qpsk", "bpsk"]},
            'corner link.modulation = "bpsk" changes.*BPSK',
        ),
        ({"link.apertures": [4, 8]}, "corner link.apertures = 8 changes the circuit"),
        ({"loop.rule": ["robust"]}, 'corner loop.rule = "robust" changes the circuit'),
    ],
)
def test_a_corner_that_changes_the_circuit_is_refused_by_name(tmp_path, corner, named):
    with pytest.raises(InputError, match=named):
        optimize(CALM.override({"loop.polarization": "jones"}), tmp_path, 0.1, corners=corner)


@pytest.mark.long
def test_a_sweep_says_what_it_changes_and_gives_no_answer_that_it_did_not_find(tmp_path):
    sweeps = {
        "bits.jones": [4, 8],
        "bits.phase": [17, 18],
        "bits.weight": [8, 9],
        "loop.mu_c": [1e-3, 2e-3],
        "link.apertures": [3, 4],
        "link.seed": [1, 2],
    }
    curves = {curve.key: curve for curve in study(CALM, tmp_path, sweeps, tolerance_db=1, trials=2).curves}
    assert curves["bits.jones"].answer == "this design has no such word"
    assert curves["bits.phase"].answer == "17 or fewer"
    assert curves["bits.weight"].answer == "8", "no shorter weight can be built"
    assert curves["loop.mu_c"].answer == "no effect on this design"
    assert (curves["link.apertures"].changes, curves["link.seed"].changes) == (("circuit", "scenario"), ("scenario",))
    assert "link.apertures changes the circuit" in (tmp_path / "report.html").read_text()
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["fewest"] == {"bits.jones": None, "bits.phase": 17, "bits.weight": 8}
    assert summary["or_fewer"] == ["bits.phase"]


@pytest.mark.usefixtures("empty_figures")
def test_the_default_sweep_goes_on_until_a_word_is_too_short(tmp_path, monkeypatch):
    monkeypatch.setattr("fso_combiner.studies.sweep.study.default_sweeps", lambda config: {"bits.adc": [9, 10]})
    (curve,) = study(CALM, tmp_path, tolerance_db=0.5, trials=2).curves
    assert not curve.or_fewer
    assert curve.samples[0].value == curve.fewest - 1 < 7
