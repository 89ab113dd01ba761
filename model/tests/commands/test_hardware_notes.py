"""`rtl`, `synth`, `verify` and `vectors` say what the hardware will not do, and the advice works."""

import json
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from fso_combiner import Source, export_vectors, load_config
from fso_combiner.cli.main import main
from fso_combiner.rtl import synthesis
from fso_combiner.rtl.longest_path import LongestPath
from helpers import complex_noise, link_field

pytestmark = pytest.mark.long

SMALL = "--set link.apertures=2 --set link.symbols=128 --set front_end.max_skew_samples=200"
COMMANDS = ["rtl", "synth --family xcup", "verify --only SHAPE", "vectors --set vectors.stimulus=silence"]
UNCALIBRATED = "After reset it corrects no skew, conjugation, DC, gain, I/Q gain or I/Q phase."
NEEDED = "it needs 5 GS/s, which is 2 samples per symbol: a clock of 312.5 MHz with hardware.lanes = 16."


@pytest.fixture
def notes_of(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(synthesis, "measure_area", lambda *_: synthesis.Area(1, 1, 1, 1, 1))
    monkeypatch.setattr(synthesis, "longest_path", lambda _: LongestPath(4.984, "a_reg (FDRE)", "b_reg (FDRE)"))

    def run(command):
        assert main(shlex.split(command)) == 0
        return [line for line in capsys.readouterr().err.splitlines() if line.startswith("note: ")]

    return run


@pytest.mark.parametrize("command", COMMANDS)
def test_an_uncalibrated_front_end_gets_one_note(notes_of, command):
    (note,) = notes_of(f"{command} lab {SMALL} --set link.skew_rms_samples=0")
    assert UNCALIBRATED in note


def test_the_note_names_only_what_is_missing(notes_of):
    (note,) = notes_of(f"rtl lab {SMALL} --set front_end.skew_samples=[0,3] --set front_end.gain=[[1,1],[2,2]]")
    assert "it corrects no conjugation, DC, I/Q gain or I/Q phase." in note
    assert notes_of(f"rtl lab {SMALL} --set front_end.mode=set") == []


def test_following_the_note_gives_hardware_that_corrects_the_skew(notes_of):
    link = {"link.apertures": 2, "link.symbols": 8192, "link.scintillation": "off", "link.skew_samples": [0, 7]}
    np.save("capture.npy", link_field(load_config("lab", link | {"link.skew_rms_samples": 0})))
    (note,) = notes_of("rtl lab")
    command, config = re.search(r"Run `fso-combiner (.*)`, and use the (\S+)", note).groups()
    notes_of(command.replace("CONFIG", "lab").replace("CAPTURE", "capture.npy"))
    assert notes_of(f"rtl {config}") == []
    delays = json.loads(Path("build/rtl/design.json").read_text())["parameters"]["DELAY_RESET"]
    second, first = divmod(int(delays.removeprefix("64'h"), 16), 1 << 32)
    assert (first - second) / 256 == pytest.approx(7, abs=0.1)
    # `vectors` has an input, and calibrates from it.
    assert not [
        note for note in notes_of("vectors lab --input capture.npy --set vectors.samples=8") if "calibr" in note
    ]


@pytest.mark.parametrize("command", [*COMMANDS, "vectors"])
@pytest.mark.parametrize("key", ["input.sample_rate_hz", "link.scope_rate_hz"])
def test_a_rate_that_the_hardware_cannot_take_gets_one_note(notes_of, command, key):
    (note,) = notes_of(f"{command} realtime --set link.apertures=1 --set link.symbols=128 --set {key}=8e9")
    assert f"The hardware has no resampler, and {key} is 8 GS/s (3.2 per symbol)." in note
    assert NEEDED in note


def test_the_right_rate_gets_no_note(notes_of):
    assert notes_of("rtl realtime --set input.sample_rate_hz=5e9 --set link.scope_rate_hz=5e9") == []


def test_vectors_notes_the_rate_that_a_capture_states(tmp_path, caplog):
    capture = replace(Source.from_array(complex_noise((320, 1, 2))), sample_rate_hz=8e9)
    assert export_vectors(load_config("realtime"), tmp_path, capture).manifest["samples"] == 200
    assert "the capture's rate is 8 GS/s (3.2 per symbol)" in caplog.text
    assert NEEDED in caplog.text


def test_synth_gives_the_clock_that_the_link_needs(notes_of, monkeypatch, capsys):
    monkeypatch.setattr(synthesis, "_route", lambda *_: (120.0, ""))
    assert main(["synth", "realtime", "--set", "input.sample_rate_hz=8e9"]) == 0
    printed = capsys.readouterr().out
    assert "120.0 MHz\nthe link needs 312.5 MHz with hardware.lanes = 16: 3.2 ns" in printed
    assert "with no routing: 4.98 ns\n  from a_reg (FDRE)\n  to   b_reg (FDRE)" in printed
    assert "16 converters at 5 GS/s: 640 Gb/s" in printed
