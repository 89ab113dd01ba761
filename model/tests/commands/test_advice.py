"""A note names a cause only on evidence, its parts stay within the gap, and following it lowers the loss."""

import re

import pytest

from fso_combiner import Source, load_config, run, simulate_link
from fso_combiner.config.files import parse_settings
from fso_combiner.single_run.losses import losses_between_models
from helpers import configure

pytestmark = pytest.mark.long

SMALL = configure(link_apertures=4, link_symbols=12_000, link_osnr_db=9, link_scintillation="off")
CALM = SMALL.override({"link.phase_max_hz": 1e3, "link.polarization_max_hz": 1e3})


def settings_in(notes):
    return parse_settings(re.findall(r"\b\w+\.\w+=\S*[^\s.,]", " ".join(notes)))


def regained_db(notes):
    return sum(map(float, re.findall(r"regains? ([\d.]+) dB", " ".join(notes))))


def loss_db(summary):
    return summary.equalized_snr_db["genie"] - summary.equalized_snr_db["fixed"]


@pytest.mark.parametrize(
    ("config", "changes", "key"),
    [
        (SMALL, {"hardware.lanes": 64}, "hardware.lanes"),
        (SMALL, {"loop.mu_phi": 1e-5}, "loop.mu_phi"),
        (SMALL, {"input.gain": 9}, "input.gain"),
        (SMALL, {"hardware.lanes": 8, "hardware.extra_delay": 200}, "hardware.extra_delay"),
        (CALM, {"bits.output": 3}, "bits.output"),
        (CALM, {"link.common_jones": True, "link.seed": 2}, "loop.polarization"),
        (CALM, {"link.jones": True, "link.skew_samples": [0, 40, 7, -9]}, "front_end.mode"),
        (CALM, {"link.rail_skew_samples": [[0, 0.5, 3, 3.5]]}, "front_end.mode"),
        (
            CALM.override({"front_end.mode": "auto", "front_end.rail_delays": False}),
            {"link.rail_skew_samples": [[0, 0.5, 0, 0.5]]},
            "front_end.rail_delays",
        ),
        (CALM, {"link.jones": True, "loop.rule": "predictive"}, "loop.polarization"),
    ],
)
@pytest.mark.usefixtures("empty_figures")
def test_following_the_advice_regains_what_it_says(tmp_path, config, changes, key):
    config = config.override(changes)
    before = run(config, tmp_path)
    assert key in settings_in(before.advice)
    first_choice = [note for note in before.advice if not note.startswith("Or instead")]
    after = run(config.override(settings_in(first_choice)), tmp_path)
    assert loss_db(before) - loss_db(after) == pytest.approx(regained_db(first_choice), abs=0.25)
    assert loss_db(after) < loss_db(before) - 0.5
    assert regained_db(first_choice) <= before.gap_db + 0.15


def test_a_loop_that_cannot_follow_has_no_lock_and_no_fault_of_the_bench_is_blamed(tmp_path):
    summary = run(configure(hardware_lanes=64, link_symbols=1 << 15), tmp_path)
    assert summary.snr_db["genie"] - summary.snr_db["fixed"] > 6
    assert summary.locked is False
    assert sum(summary.loss_db.values()) == pytest.approx(summary.snr_db["genie"] - summary.snr_db["fixed"])
    advice = " ".join(summary.advice)
    assert all(words in advice for words in ("architecture loses", "loop.rule=predictive"))
    assert not any(words in advice for words in ("Cause", "Jones", "carrier's phase"))


@pytest.mark.usefixtures("empty_figures")
def test_a_loss_that_no_setting_regains_is_called_unexplained(tmp_path):
    summary = run(SMALL.override({"link.phase_max_hz": 2e9}), tmp_path)
    assert "is unexplained" in " ".join(summary.advice)
    assert "Cause" not in " ".join(summary.advice)


@pytest.mark.usefixtures("empty_figures")
def test_phase_noise_is_given_the_share_that_theory_gives_it(tmp_path):
    config = CALM.override({"link.tx_linewidth_hz": 8e6, "link.lo_linewidth_hz": 0})
    link = simulate_link(config.link)
    summary = run(config, tmp_path, Source.from_array(link.field), link.symbols)
    (note,) = summary.advice
    share_db = float(re.search(r"costs ([\d.]+) dB of the gap", note)[1])
    # A random walk has a sixth of its growth over a block as its variance within that block.
    variance = 2 * 3.1416 * 8e6 / 25e9 * 128 / 6
    assert 10 ** (share_db / 10) - 1 == pytest.approx(2 * 10**0.9 * variance, rel=0.3)
    assert share_db <= summary.gap_db


@pytest.mark.parametrize(
    ("snr_db", "losses"),
    [((12, 11, 9, 8.5), (1, 2, 0.5)), ((12, 3, 8.5, 8), (3.5, 0, 0.5)), ((12, 11, 2, 8), (1, 3, 0))],
)
def test_no_loss_is_negative_and_they_add_up(snr_db, losses):
    found = losses_between_models(dict(zip(("genie", "ideal", "float", "fixed"), snr_db, strict=True)))
    assert found == dict(zip(("algorithm", "architecture", "word_lengths"), losses, strict=True))


def test_packing_that_saves_nothing_is_pointed_out(tmp_path):
    config = load_config("realtime-lean", {"bits.weight": 10, "link.symbols": 100})
    assert "come to 28" in run(config, tmp_path).advice[-1]
