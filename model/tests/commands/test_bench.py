"""`run` on a real bench: its report, its advice and its exit status."""

import json

import numpy as np
import pytest

from fso_combiner import Config, Source, load_config, run, simulate_link
from fso_combiner.cli.main import main
from fso_combiner.config.link import LinkConfig
from helpers import complex_noise
from tools.measure.bench_faults import EVERY_FAULT, STATIC_LINK

pytestmark = pytest.mark.long

BOUND_DB = 10 * np.log10(sum(10 ** (db / 10) for db in STATIC_LINK["snr_db"]))


def bench(**changes):
    return simulate_link(LinkConfig(**STATIC_LINK | {"symbols": 20_000, "seed": 101} | changes))


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.usefixtures("empty_figures")
def test_a_sound_bench_has_its_branches_a_small_gap_and_no_advice(tmp_path, known):
    link = bench()
    summary = run(Config(), tmp_path, Source.from_array(link.field), link.symbols if known else None)
    assert (summary.locked, summary.advice, summary.reference_aperture) == (True, [], 0)
    branches = json.loads((tmp_path / "summary.json").read_text())["branches"]
    np.testing.assert_allclose([branch["snr_db"] for branch in branches], STATIC_LINK["snr_db"], atol=0.25)
    # With equal noise, the best weights go as the signals' amplitudes.
    weights = [branch["weight"] for branch in branches]
    assert weights[0] / weights[3] == pytest.approx(10 ** (4.5 / 20), rel=0.3)
    assert summary.bound_db == pytest.approx(BOUND_DB, abs=0.15)
    assert 0 < summary.gap_db < 0.5


@pytest.mark.parametrize(
    ("faults", "causes", "setting"),
    [
        (dict(jones=True), ["Jones matrices"], "loop.polarization=jones"),
        (
            dict(skew_samples=[0, 0, 0, 600], conjugated=[False, False, True, False], dc=[[0.2, 0, 0, 0.2]]),
            ["differ by up to 600 samples", "swapped in aperture 2", "DC in apertures 0, 1, 2, 3"],
            "front_end.mode=auto",
        ),
        (dict(pulse="nrz"), ["equaliser gains"], "link.pulse"),
    ],
)
@pytest.mark.usefixtures("empty_figures")
def test_a_large_gap_comes_with_its_cause_and_no_other(tmp_path, faults, causes, setting):
    link = bench(**faults)
    (note,) = run(Config(), tmp_path, Source.from_array(link.field), link.symbols).advice
    assert all(words in note for words in [*causes, setting])


@pytest.mark.usefixtures("empty_figures")
def test_the_robust_rule_without_its_detector_is_told_of_a_dead_aperture(tmp_path):
    """As a file of version 1 has it. With gears, the dead aperture costs too little for a note."""
    config = Config().override({"loop.rule": "robust", "loop.lock_samples": 0, "loop.gears": 0})
    (note,) = run(config, tmp_path, Source.from_array(bench(dead=[1]).field)).advice
    assert "dead aperture 1. Set loop.lock_samples=auto" in note


@pytest.mark.parametrize("preset", ["paper", "lab"])
def test_noise_alone_is_no_lock(tmp_path, capsys, preset):
    np.save(tmp_path / "noise.npy", complex_noise((40_000, 4, 2)))
    assert main(["run", preset, "--input", str(tmp_path / "noise.npy"), "--out", str(tmp_path / "out")]) == 1
    assert "no lock" in capsys.readouterr().out
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["locked"], summary["bound_db"]) == (False, None)


@pytest.mark.usefixtures("empty_figures")
def test_rows_belong_to_the_reference_aperture(tmp_path):
    link = bench(skew_samples=[0, 700.25, -900.5, 30], dead=[0], polarization_rms_rad=0)
    summary = run(load_config("lab"), tmp_path, Source.from_array(link.field))
    assert summary.reference_aperture == 1
    for name in ("ideal", "fixed"):
        output = np.load(tmp_path / f"{name}.npy")
        assert len(output) == len(link.field)
        likeness = [
            np.linalg.norm(output[-4000:].conj().T @ np.roll(link.field[:, 1], k, 0)[-4000:]) for k in (-1, 0, 1)
        ]
        assert likeness[0] == pytest.approx(likeness[2], rel=0.05)
        assert likeness[1] > 1.3 * likeness[0]


@pytest.mark.usefixtures("empty_figures")
def test_a_simulated_link_with_every_fault_is_measured_on_its_own_clock(tmp_path):
    faults = STATIC_LINK | EVERY_FAULT | {"symbols": 32_000, "seed": 101, "conjugated": [True, False, True, True]}
    summary = run(load_config("lab", {f"link.{key}": value for key, value in faults.items()}), tmp_path)
    assert 0 < summary.equalized_snr_db["genie"] - summary.equalized_snr_db["fixed"] < 1


def test_a_capture_with_every_fault_goes_through_run_vectors_and_sim(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    link = bench(**EVERY_FAULT, symbols=32_000)
    np.savez("capture.npz", Ex=link.field[..., 0], Ey=link.field[..., 1], symbols=link.symbols)
    capture = ["lab", "--input", "capture.npz", "--set", "input.sample_rate_hz=80e9"]

    assert main(["run", *capture, "--symbols", "capture.npz"]) == 0
    summary = json.loads((tmp_path / "build" / "run" / "summary.json").read_text())
    assert 0 < 10 * np.log10(10 + 10**0.7 + 10**0.55) - summary["equalized_snr_db"]["fixed"] < 1
    assert [branch["dead"] for branch in summary["branches"]] == [False, True, False, False]

    # Enough samples to fill the longest delay line and to begin to lock.
    assert main(["vectors", *capture, "--set", "vectors.samples=3072"]) == 0
    manifest = json.loads((tmp_path / "build" / "vectors" / "manifest.json").read_text())
    assert manifest["config"]["front_end"] == summary["config"]["front_end"]
    assert main(["sim", "build/vectors"]) == 0
