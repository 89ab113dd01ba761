"""`run`, on the link and on captures, and the targets of the design."""

import json

import numpy as np
import pytest

from fso_combiner import Config, InputError, Source, genie_mrc, load_config, measure_snr, run, simulate_link
from fso_combiner.design.build import design_of
from fso_combiner.link.optics import delayed
from fso_combiner.link.transmitter import rrc_taps, shape_pulses
from fso_combiner.meter.alignment import align
from fso_combiner.studies.jobs.runner import open_runner
from fso_combiner.studies.trials.trial import Job, RecordRecipe, measure_fixed, measure_genie, measure_golden
from helpers import complex_noise, configure

STEADY = configure(
    link_apertures=4, link_symbols=40_000, link_osnr_db=10, link_scintillation="off", link_frequency_offset_hz=-1.3e9
)


@pytest.fixture(scope="module")
def link():
    return simulate_link(STEADY.link)


@pytest.mark.long
def test_the_designs_meet_their_targets(tmp_path):
    """Ten whole records. The manual's table takes twenty."""
    paper, robust, realtime = Config(), configure(loop_rule="robust"), load_config("realtime")
    design, lanes = design_of(paper), robust.override({"hardware.lanes": 16})
    columns = [
        (paper, measure_genie, ()),
        (paper, measure_golden, (design.ideal, design.ideal_controls)),
        (paper, measure_golden, (design.architecture, design.controls)),
        *((config, measure_fixed, (config,)) for config in (paper, robust, lanes)),
        (realtime, measure_genie, ()),
        (realtime, measure_fixed, (realtime,)),
    ]
    with open_runner(tmp_path) as runner:
        results = runner.run([Job(RecordRecipe.of(c, seed), f, a) for c, f, a in columns for seed in range(10)], "")
    genie, ideal, floating, fixed, robust_1, robust_16, slow_genie, slow = np.reshape(
        [r["snr_db"] for r in results], (-1, 10)
    )
    assert 0 < np.mean(genie - ideal) < 0.35
    assert np.mean(genie - fixed) < 0.7
    assert np.mean(floating - fixed) < 0.05
    assert np.mean(genie - robust_1) < 0.25, "the target is 0.35, and a dead zone in the leak of ω gives just that"
    assert np.max(genie - robust_16) < 1.0
    assert np.mean(slow_genie - slow) < 0.3


def test_run_writes_rows_that_line_up_with_the_input(tmp_path):
    field = np.zeros((1001, 3, 2), complex)
    field[[5, 1000]] = [1, -1j]
    summary = run(configure(hardware_lanes=8, input_gain=1), tmp_path, Source.from_array(field))
    for name in ("ideal", "float", "fixed"):
        np.testing.assert_allclose(np.load(tmp_path / f"{name}.npy"), field[:, 0], atol=0.06)
    stored = json.loads((tmp_path / "summary.json").read_text())
    assert (stored["version"], stored["apertures"], stored["samples"], summary.measure) == (1, 3, 1001, "blind")
    assert {path.name for path in tmp_path.glob("*.png")} == {"constellations.png", "convergence.png", "weights.png"}


@pytest.mark.usefixtures("empty_figures")
def test_a_capture_with_its_symbols_reads_as_the_link_does(tmp_path, link):
    expected = run(STEADY, tmp_path).snr_db["fixed"]
    summary = run(Config(), tmp_path, Source.from_array(link.field[1001:] * 1e-3), link.symbols * 5)
    assert summary.measure == "data-aided"
    assert summary.snr_db["fixed"] == pytest.approx(expected, abs=0.15)
    assert summary.alignment["delay_samples"] == -1001
    assert summary.alignment["offset_cycles_per_sample"] == pytest.approx(-1.3 / 50, abs=5e-5)


def test_without_the_right_symbols_the_measure_is_blind_and_says_so(tmp_path, link):
    other = simulate_link(configure(link_seed=2, link_apertures=1, link_symbols=40_000).link).symbols
    summary = run(Config(), tmp_path, Source.from_array(link.field), other)
    assert (summary.measure, summary.snr_db) == ("blind", {})
    assert "not found" in summary.advice[0]
    assert summary.blind_evm_percent["ideal"] == pytest.approx(100 / np.sqrt(4 * 0.5 * 10), rel=0.06)
    with pytest.raises(InputError, match="not qpsk"):
        run(Config(), tmp_path, Source.from_array(link.field), complex_noise((999, 2)))


@pytest.mark.parametrize(
    ("change", "part", "symbols"),
    [
        (lambda y: delayed(y, 300.4)[:, ::-1], slice(None), 39_999),
        (lambda y: y.conj() * 1j, slice(None), 39_999),
        (lambda y: y, slice(100, 9000), 8900),
        (lambda y: y[30_000:36_001], slice(None), 2999),
    ],
)
def test_alignment_finds_delay_timing_order_and_overlap(link, change, part, symbols):
    output = genie_mrc(link)
    found = align(change(output), link.symbols[part], Config().link)
    assert len(found.symbols) == pytest.approx(symbols, abs=160)
    expected = measure_snr(output, link.symbols, link.config).snr_db
    assert measure_snr(found.output, found.symbols, found.link).snr_db == pytest.approx(expected, abs=0.3)


@pytest.mark.parametrize("period", [127, 1000, 20_000])
def test_a_repeating_pattern_counts_over_the_whole_capture(link, period):
    pattern = link.symbols[:period]
    output = shape_pulses(np.resize(pattern, (50_000, 2)), rrc_taps(0.2, 64))[777:]
    found = align(output + 0.1 * complex_noise(output.shape), pattern, Config().link)
    assert len(found.symbols) > 49_000
    assert measure_snr(found.output, found.symbols, found.link).snr_db == pytest.approx(20, abs=0.15)
