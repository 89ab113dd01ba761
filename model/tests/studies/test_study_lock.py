"""No study and no search gives an answer for a loop that does not lock."""

import json

import pytest

from fso_combiner import load_config, study
from fso_combiner.cli.main import main
from fso_combiner.meter.lock import has_lock
from fso_combiner.studies.sweep.curve import Curve, Sample
from fso_combiner.studies.trials.points import Outcome, point_of

NEVER_LOCKS = [
    "--set",
    "link.apertures=6",
    "--set",
    "hardware.lanes=128",
    "--set",
    "link.symbols=4096",
    "--trials",
    "2",
]


def point(genie_db, float_db, fixed_db):
    def result(snr_db, best_db):
        return {"snr_db": snr_db, "ber": 0.1, "locked": has_lock(snr_db, best_db), "saturations": {"adc": 0}}

    trials = zip(genie_db, float_db, fixed_db, strict=True)
    return point_of([Outcome(*(result(snr_db, trial[0]) for snr_db in trial)) for trial in trials])


@pytest.mark.parametrize(
    ("measured", "locked", "said"),
    [
        (point([10, 10], [9, 9], [9, 9]), True, "gap to the genie 1.00 dB"),
        (point([10, 10], [9, 2], [9, 2]), False, "the float loop itself loses lock in 1 of 2 trials"),
        (point([10, 10], [7.01, 7.01], [6.99, 6.99]), False, "the fixed model loses lock in 2 of 2 trials"),
        (point([-20, -20], [-21, -21], [-21, -21]), False, "the float loop itself loses lock in 2 of 2"),
        (point([30, 30], [24, 24], [24, 24]), True, "gap to the genie 6.00 dB"),
    ],
)
def test_a_small_loss_counts_only_with_lock(measured, locked, said):
    assert measured.loss_high_db < 0.1
    assert measured.holds(0.1) == locked
    assert said in measured.lock_text
    assert Curve("bits.adc", [Sample(8, measured, "")], 0.1).answer == ("8" if locked else "none locks")


@pytest.mark.long
def test_a_study_without_lock_marks_no_fewest_bits_and_exits_1(tmp_path, capsys):
    assert main(["study", *NEVER_LOCKS, "--sweep", "bits.adc=7:8", "--tolerance-db", "9", "--out", str(tmp_path)]) == 1
    assert "the float loop itself loses lock" in capsys.readouterr().out
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert summary["configured"]["loss_high_db"] < 9
    assert (summary["locked"], summary["fewest"]) == (False, {"bits.adc": None})


@pytest.mark.long
def test_a_search_without_lock_writes_no_design_and_exits_1(tmp_path, capsys):
    assert main(["optimize", *NEVER_LOCKS, "--max-loss-db", "9", "--out", str(tmp_path)]) == 1
    assert "No word length mends that" in capsys.readouterr().out
    assert "the float loop itself loses lock" in (tmp_path / "report.html").read_text()
    assert not list(tmp_path.glob("*.toml"))


@pytest.mark.long
def test_a_study_of_the_lab_preset_locks_and_reaches_the_front_end_and_the_jones_matrices(tmp_path):
    config = load_config(
        "lab", {"link.symbols": 1 << 13, "link.scintillation": "off", "link.iq_phase_deg": [[12, -12]]}
    )
    shortest = {"bits.jones": 4, "bits.coefficient": 4, "bits.corrected": 3, "bits.fraction": 1, "bits.tap": 4}
    result = study(config, tmp_path, {key: [bits] for key, bits in shortest.items()}, trials=2)
    assert result.locked
    assert result.configured.gap_db < 1
    for curve in result.curves:
        assert curve.samples[0].point.loss_db > result.configured.loss_db + 0.01, curve.key
    assert {"corrected", "retimed", "jones"} <= {row["signal"] for row in result.ranges}
