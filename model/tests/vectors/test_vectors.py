"""The committed sets, the file format, and the scoreboard."""

import json
import re
import shutil

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fso_combiner import (
    FixedModel,
    InputError,
    Scoreboard,
    VectorSet,
    export_vectors,
    measure_snr,
    simulate_link,
)
from fso_combiner.base import shipped
from fso_combiner.captures.source import Source
from fso_combiner.design.format import Format
from fso_combiner.design.parameters import rtl_parameters
from fso_combiner.vectors.packing import pack_lines, unpack_words
from fso_combiner.vectors.writes import trace_with_writes
from helpers import configure, edit

NAMES = sorted(path.parent.name for path in shipped.TEST_VECTORS.glob("*/manifest.json"))


def committed(name):
    return VectorSet(shipped.TEST_VECTORS / name)


def real(vectors, name):
    return vectors.fxp(name).get_val()


@pytest.mark.parametrize("name", NAMES)
def test_the_model_still_gives_the_committed_bits(name):
    vectors = committed(name)
    model = FixedModel(vectors.config)
    pieces = list(
        trace_with_writes(
            model, vectors.config.vectors.writes, vectors.codes("input").reshape(-1, model.design.apertures, 4)
        )
    )
    for signal in vectors.signals:
        np.testing.assert_array_equal(np.concatenate([p[signal] for p in pieces]), vectors.codes(signal), signal)
    assert rtl_parameters(model.design) == vectors.parameters
    assert (vectors.folder / "fso_exp_table.hex").read_text().split() == [
        f"{code:0{-(-model.design.formats['weight'].width // 4)}x}" for code in model.design.exp_table
    ]


def test_the_committed_sets_are_small():
    assert len(NAMES) >= 10
    assert sum(path.stat().st_size for path in shipped.TEST_VECTORS.rglob("*")) < 5_600_000


def test_the_papers_set_runs_through_acquisition():
    vectors = committed("paper_acquisition")
    output = np.ascontiguousarray(real(vectors, "output")[:, 0]).view(complex)
    link = simulate_link(vectors.config.link)
    by_block = measure_snr(output, link.symbols, link.config).block_snr_db
    assert by_block[0] < 3
    assert by_block[-4:].mean() > 10


def test_the_directed_sets_reach_their_corners():
    lowest = committed("silence").signals["input"].format.lowest
    assert set(committed("full_scale").codes("input").ravel()) == {lowest, -lowest - 1}
    assert committed("full_scale").codes("saturated").any(axis=0).sum() >= 6
    assert set(committed("most_negative").codes("input").ravel()) == {lowest}
    assert not committed("silence").codes("output").any()

    for angle in ("phi", "theta"):
        jumps = np.diff(real(committed("angle_wrap"), angle), axis=0)
        assert jumps.max() > 0.9
        assert jumps.min() < -0.9

    q = real(committed("q_clamps"), "q")
    assert (q.min(), q.max()) == pytest.approx((-2, 1), abs=1e-3)

    q = real(committed("dead_aperture"), "q")
    assert q[: len(q) // 2, 0].min() == -2
    assert q[-200:, 0].mean() > -1.5


def test_the_set_of_lock_and_hold_passes_through_every_state():
    vectors = committed("lock_and_hold")
    verdicts = ["".join(map(str, flags)) for flags in vectors.codes("lock")]
    assert re.search("(100 )+(010 )+(011 )+(000 )+(100 )+", " ".join(verdicts))
    votes, q = vectors.codes("faint")[:, 1], vectors.codes("q")[:, 1]
    assert (votes[380], votes[490]) == (63, pytest.approx(0, abs=8))
    assert q[400] < q[200] - (1 << vectors.signals["q"].format.frac) // 2


def test_a_line_has_its_first_code_in_the_lowest_bits():
    assert pack_lines(np.array([[1, -1, 2], [-16, 0, 15]]), 5) == b"0be1\n3c10\n"


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 48), st.integers(1, 9), st.booleans(), st.data())
def test_packing_round_trips(width, count, signed, data):
    format = Format(width, 0, signed)
    codes = data.draw(st.lists(st.integers(format.lowest, format.highest), min_size=count, max_size=count))
    line = pack_lines(np.array([codes]), width)
    assert int(line, 16) == sum(code % 2**width << i * width for i, code in enumerate(codes))
    assert unpack_words([int(line, 16)], count, format).tolist() == [codes]


def test_a_set_holds_its_capture_to_the_last_sample(tmp_path):
    field = np.zeros((9001, 2, 2), complex)
    field[-1, 1] = [1 + 2j, -1 - 0.5j]
    config = configure(hardware_lanes=4, input_gain=1, bits_adc=8, vectors_traces="none")
    vectors = export_vectors(config, tmp_path, Source.from_array(field))
    assert (vectors.beats, vectors.manifest["samples"], vectors.config.link.apertures) == (2251, 9001, 2)
    full_scale = np.sqrt(1.5) * 10 ** (config.hardware.adc_backoff_db / 20)
    np.testing.assert_array_equal(
        vectors.codes("input")[-1, 0, 1], np.rint(np.array([1, 2, -1, -0.5]) / full_scale * 128)
    )
    np.testing.assert_allclose(real(vectors, "output")[-1, 0], [0.5, 1, -0.5, -0.25], atol=0.06)


def test_a_write_after_the_last_beat_is_refused(tmp_path):
    with pytest.raises(InputError, match="beat 64, but the last beat is 63"):
        export_vectors(configure(link_symbols=32, vectors_writes=[{"beat": 64, "freeze": True}]), tmp_path / "set")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda f: edit(f / "expected.hex", "0", "1"), "expected.hex is damaged"),
        (lambda f: (f / "trace_q.hex").unlink(), "trace_q.hex is missing"),
        (lambda f: (f / "manifest.json").unlink(), "is not a vector set"),
        (lambda f: (f / "manifest.json").write_text('{"format": '), "manifest.json is damaged"),
        (lambda f: (f / "manifest.json").write_text("[]"), "not the manifest of a vector set"),
        (lambda f: edit(f / "manifest.json", '"version": 1', '"version": 2'), "format version 2"),
        (lambda f: edit(f / "manifest.json", '"signals"', '"signs"'), "damaged: missing .* 'signals'"),
        (lambda f: edit(f / "manifest.json", '"beats": 512', '"beats": 500'), "does not hold the 500 beats"),
        (lambda f: edit(f / "manifest.json", '"beats": 512', '"beats": 0'), "nothing to compare"),
    ],
)
def test_a_damaged_set_is_refused_by_name(tmp_path, damage, message):
    folder = shutil.copytree(committed("one_aperture").folder, tmp_path / "set")
    damage(folder)
    with pytest.raises(InputError, match=message):
        VectorSet(folder)


def test_the_scoreboard_names_the_earliest_beat_and_stage():
    vectors = committed("five_apertures")
    board, layout = Scoreboard(vectors, ["output", "theta"]), json.loads((vectors.folder / "manifest.json").read_text())
    width, frac = (layout["signals"]["theta"][key] for key in ("width", "frac"))
    for beat, word in enumerate(vectors.words("output")):
        board.check("output", word ^ (beat == 9))
    for beat, word in enumerate(vectors.words("theta")):
        board.check("theta", word ^ (beat >= 7) << 3 * width)
    code = int(vectors.codes("theta")[7, 3])
    with pytest.raises(AssertionError) as failure:
        board.finish()
    assert str(failure.value) == (
        f"first mismatch at beat 7, signal theta, aperture 3: expected {code} ({code / 2**frac:.8g}), "
        f"got {code ^ 1} ({(code ^ 1) / 2**frac:.8g})"
    )


@pytest.mark.parametrize("unknown", "XZxz")
def test_the_scoreboard_fails_an_unknown_bit_even_where_zero_is_due(unknown):
    board = Scoreboard(committed("silence"))
    assert not board.check("output", "0" * 20 + unknown)
    with pytest.raises(AssertionError, match=r"beat 0, signal output, lane 0, xi: .*X or Z"):
        board.finish()


@pytest.mark.parametrize(("signals", "message"), [(["output"], "only 0 of 256 beats"), ([], "nothing was compared")])
def test_a_run_that_compared_nothing_fails(signals, message):
    with pytest.raises(AssertionError, match=message):
        Scoreboard(committed("silence"), signals).finish()
