"""The optimiser, its corners and its rival, on short records."""

import itertools
import json

import numpy as np
import pytest

from fso_combiner import InputError, export_rtl, load_config, optimize, study
from fso_combiner.cli.main import main
from fso_combiner.config.files import config_toml
from fso_combiner.config.scenario import Scenario
from fso_combiner.cost.estimate import estimate_cost
from fso_combiner.design.build import design_of
from fso_combiner.studies.jobs.runner import open_runner
from fso_combiner.studies.optimizer.corners import Corner, either_side, every_combination
from fso_combiner.studies.optimizer.judge import Judge
from fso_combiner.studies.optimizer.knobs import DATA_KEYS, RANGE_KEYS, settings
from fso_combiner.studies.optimizer.plans import Option, plans
from fso_combiner.studies.optimizer.search import Search
from fso_combiner.studies.sweep.sweeps import used
from fso_combiner.studies.trials.points import hopeless_db
from fso_combiner.studies.trials.trial import LinkTrial, measure_fixed
from helpers import configure

pytestmark = pytest.mark.long

# Small angles, or acquisition would outlast so short a record and swamp the word lengths.
TINY = configure(
    link_apertures=2,
    link_symbols=1024,
    link_osnr_db=9,
    link_scintillation="off",
    link_phase_rms_rad=0.2,
    link_polarization_rms_rad=0.1,
)


@pytest.fixture
def one_round(monkeypatch):
    """Later rounds only repeat the first."""
    monkeypatch.setattr("fso_combiner.studies.optimizer.search._MAX_ROUNDS", 1)


@pytest.fixture
def judge(tmp_path):
    with open_runner(tmp_path) as runner:
        yield Judge(runner, [Corner()])


def loss_on_other_seeds(config, out):
    return study(config.override({"link.seed": 5000}), out, {"bits.adc": [config.bits.adc]}, trials=12).configured


def test_the_optimiser_saves_area_holds_on_other_seeds_and_warns_of_a_cleaner_link(tmp_path, one_round):
    result = optimize(TINY, tmp_path, 0.3, trials=3)
    best = load_config(tmp_path / "best.toml")
    assert best.headroom != TINY.headroom
    assert best == result.best.config
    assert result.best.point.trials == 9
    assert result.best.point.loss_high_db <= 0.3
    assert result.best.cost.total < result.uniform.cost.total < result.configured.cost.total
    assert 0 < result.savings["one word length"] < result.savings["configured"]
    assert len({result.uniform.config.flat()[key] for key in used(result.uniform.config, DATA_KEYS)}) == 1
    assert len(result.front) > 1
    costs, losses = zip(*((c.cost.total, c.point.loss_db) for c in result.front), strict=True)
    assert (list(costs), list(losses)) == (sorted(costs), sorted(losses, reverse=True))
    export_rtl(best, tmp_path / "rtl")
    assert loss_on_other_seeds(best, tmp_path / "again").loss_db < 0.33

    noisy, clean = result.either_side.values()
    assert clean.genie_snr_db - noisy.genie_snr_db == pytest.approx(12, abs=1)
    assert "not within 0.3 dB at link.osnr_db = 15" in result.warnings[-1]
    assert result.warnings[-1] in (tmp_path / "report.html").read_text()


def test_the_budget_holds_at_every_corner_and_the_cleanest_binds_the_data_words(tmp_path, one_round):
    result = optimize(TINY, tmp_path, 0.3, corners={"link.osnr_db": [18, 9]}, keep_ranges=True, trials=3)
    best, summary = result.best.config, json.loads((tmp_path / "summary.json").read_text())
    assert (best.link, best.headroom, best.hardware.adc_backoff_db) == (TINY.link, TINY.headroom, 12)
    assert list(summary["corners"]) == ["link.osnr_db = 18.0", "link.osnr_db = 9.0"]
    assert all(point["loss_high_db"] <= 0.3 for point in summary["corners"].values())
    assert loss_on_other_seeds(best.override({"link.osnr_db": 18}), tmp_path / "again").loss_db < 0.33
    # Quantisation noise weighs most where there is least other noise.
    binding = {summary["binding"][f"bits.{name}"] for name in ("adc", "cordic", "rotated", "weighted", "output")}
    assert {name for name in binding if not name.startswith("none")} == {"link.osnr_db = 18.0"}
    assert not result.either_side


def test_a_corner_without_lock_is_named(tmp_path, capsys):
    (tmp_path / "tiny.toml").write_text(config_toml(TINY))
    options = ["--corner", "link.osnr_db=9,-25", "--max-loss-db", "0.3", "--out", str(tmp_path / "out")]
    assert main(["optimize", str(tmp_path / "tiny.toml"), *options]) == 1
    assert "at link.osnr_db = -25.0. No word length" in capsys.readouterr().out


def test_corners_are_crossed():
    corners = every_combination(TINY, {"input.gain": [0.5, "auto", 0.5], "Link.Modulation": ["qpsk", "16qam"]})
    assert [(c.of(TINY).input.gain, c.of(TINY).link.modulation) for c in corners] == [
        *itertools.product([0.5, "auto"], ["qpsk", "16qam"])
    ]


@pytest.mark.parametrize(
    ("changes", "corners", "message"),
    [
        ({}, {"bits.adc": [6, 8]}, "part of the design"),
        ({}, {"link.osnr": [3]}, "did you mean link.osnr_db"),
        ({}, {"link.osnr_db": []}, "no values"),
        ({}, {"link.osnr_db": range(9), "link.alpha": range(1, 9)}, "72 combinations"),
        ({"link.snr_db": [5]}, {"link.osnr_db": [3]}, "no effect"),
    ],
)
def test_a_bad_corner_is_refused(tmp_path, changes, corners, message):
    with pytest.raises(InputError, match=message):
        optimize(TINY.override(changes), tmp_path, 0.3, corners=corners)


def test_either_side_moves_the_key_that_sets_the_noise():
    def moved(**values):
        config = configure(**values)
        return [corner.of(config).link for corner in either_side(config)]

    assert [link.snr_db for link in moved(link_snr_db=[5, 7])] == [(-1, 1), (11, 13)]
    assert [link.osnr_db for link in moved(link_osnr_db=99)] == [93]
    assert not moved(link_osnr_db="inf")


def test_an_adc_that_clips_and_a_rounding_that_biases_are_mended(judge):
    clipping = TINY.override({"hardware.adc_backoff_db": 0})
    assert Search(judge, range(3), 0.2, kept=RANGE_KEYS).generous_start(clipping) is None
    assert Search(judge, range(3), 0.2).generous_start(clipping).config.hardware.adc_backoff_db > 0
    (biased,) = judge.candidates([TINY.override({"hardware.rounding": "floor", "bits.rotated": 5})], range(3), "")
    mended = Search(judge, range(3), 0.2, kept=RANGE_KEYS)._mended(biased, [settings(RANGE_KEYS)], 0.2)
    assert mended.config.hardware.rounding != "floor"


def test_a_calibrated_offset_beyond_a_lower_back_off_is_limited():
    config = load_config("lab", {"link.symbols": 4096, "link.dc": [[1.5, 0, 0, 0]], "hardware.adc_backoff_db": 0})
    assert measure_fixed(LinkTrial(Scenario.of(config, 0)), config)["saturations"]["adc"] > 0


def test_a_design_that_is_plainly_lost_runs_one_trial_however_many_workers_wait(tmp_path):
    lost, races = TINY.override({"bits.output": 3}), []
    for jobs in (1, 6):
        with open_runner(tmp_path, jobs) as runner:
            losses = Judge(runner, [Corner()]).race([TINY, lost], range(4), 0.3, "")
        assert (len(losses[TINY]), len(losses[lost])) == (4, 1)
        races.append([own.tolist() for own in losses.values()])
    assert races[0] == races[1]
    # One loss x among n − 1 zeros has the mean and the standard error x/n, and Student's t for 11 degrees is 2.201.
    assert (hopeless_db(0.1, 4), hopeless_db(0.1, 12)) == pytest.approx((0.1, 0.1 * 12 / 3.201), rel=1e-3)


def test_plans_find_what_exhaustion_finds_though_no_single_word_frees_a_dsp(judge):
    (centre,) = judge.candidates([TINY], range(2), "")
    added = {"bits.weighted": {8: 0.01, 6: 0.1}, "bits.feedback": {5: 0.02, 2: 0.1}, "bits.adc": {6: 0.03, 4: 0.15}}
    options = [[Option({key: bits}, np.array([db])) for bits, db in own.items()] for key, own in added.items()]
    within = [
        TINY.override({key: bits for key, bits in zip(added, choice, strict=True) if bits})
        for choice in itertools.product(*([None, *own] for own in added.values()))
        if sum(own.get(bits, 0) for own, bits in zip(added.values(), choice, strict=True)) <= 0.25
    ]
    cheapest = plans(centre, options, centre.point.loss_high_db + 0.25)[0].config
    assert cheapest == min(within, key=lambda config: estimate_cost(design_of(config)).total)
    assert (cheapest.bits.weighted, cheapest.bits.feedback) == (6, 2)


def test_a_repair_holds_on_the_new_trials_and_leaves_the_rival_alone(judge, one_round):
    search, rival = (Search(judge, range(2), 0.3, kept=RANGE_KEYS, uniform=uniform) for uniform in (False, True))
    start = search.generous_start(TINY)
    mended = search.repair(TINY.override({"bits.output": 3}), [2, 3])
    assert mended.point.trials == 4
    assert mended.point.holds(0.3)
    assert mended.cost.total < start.cost.total
    assert rival.generous_start(TINY).point.trials == 2
