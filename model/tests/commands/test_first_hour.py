"""What a new user tries first."""

import json
import re
import shlex

import pytest

from fso_combiner import InputError, load_config, optimize
from fso_combiner.cli.main import main
from fso_combiner.config.files import config_toml, parse_settings
from fso_combiner.cost.fit_range import outside_the_fit
from fso_combiner.studies.optimizer.knobs import SEARCHED_KEYS
from fso_combiner.studies.sweep.sweeps import parse_sweeps
from helpers import configure

pytestmark = pytest.mark.long

DATA_SHEET = """version = 2
[link]
apertures = 3
modulation = "bpsk"
polarizations = 1
symbol_rate_hz = {baud}
symbols = 8192
[hardware]
lanes = 8
[bits]
adc = 12
"""
TINY = configure(
    link_apertures=2,
    link_symbols=1024,
    link_snr_db=[8, 6],
    link_scintillation="off",
    link_phase_rms_rad=0.2,
    link_polarization_rms_rad=0.1,
    bits_adc=12,
)


def all_but(*free):
    return [key for key in SEARCHED_KEYS if key not in free]


@pytest.mark.parametrize("baud", [1e9, 2e9])
@pytest.mark.usefixtures("empty_figures")
def test_one_message_names_the_inherited_defaults_and_its_options_work(tmp_path, capsys, baud):
    (tmp_path / "mine.toml").write_text(DATA_SHEET.format(baud=baud))
    command = ["run", str(tmp_path / "mine.toml"), "--out", str(tmp_path / "out")]
    main(command)
    (line,) = [line for line in "".join(capsys.readouterr()).splitlines() if "defaults of the paper" in line]
    assert all(name in line for name in ("frequency_offset_hz", "phase_max_hz", "polarization_max_hz"))
    assert main([*command, *shlex.split(line[line.index("--set") :])]) == 0
    assert "defaults of the paper" not in "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("slip", "meant"),
    [
        ("link.baud", "link.symbol_rate_hz"),
        ("link.symbol_rate", "link.symbol_rate_hz"),
        ("link.snr", "link.snr_db"),
        ("link.linewidth", "link.tx_linewidth_hz or link.lo_linewidth_hz"),
        ("link.lanes", "hardware.lanes"),
        ("hardware.adc_bits", "bits.adc"),
        ("lnk.seed", "link.seed"),
    ],
)
def test_a_slip_gets_the_key_that_was_meant(slip, meant):
    with pytest.raises(InputError, match=re.escape(f"did you mean {meant}?")):
        load_config(overrides={slip: 1})


def test_a_key_like_no_other_gets_a_short_message():
    with pytest.raises(InputError, match="more in docs/reference") as refusal:
        load_config(overrides={"link.xqzw": 1})
    assert len(str(refusal.value)) < 200


def test_one_value_stands_for_a_list_of_one():
    single = parse_settings(["link.snr_db=7", "link.skew_samples=0.4", "link.conjugated=true", "link.dead=1"])
    link = load_config(overrides=single).link
    assert (link.snr_db, link.skew_samples, link.conjugated, link.dead) == ((7,), (0.4,), (True,), (1,))
    assert parse_sweeps(["link.gain_db=[[1,2]],[[3,4],[5,6]]"]) == {"link.gain_db": [[[1, 2]], [[3, 4], [5, 6]]]}


@pytest.mark.usefixtures("empty_figures")
def test_kept_keys_stay_and_the_suggested_corner_works(tmp_path, capsys):
    (tmp_path / "tiny.toml").write_text(config_toml(TINY))
    keep = [word for key in all_but("bits.output") for word in ("--keep", key)]
    command = ["optimize", str(tmp_path / "tiny.toml"), "--max-loss-db", "0.3", "--out", str(tmp_path / "out"), *keep]
    assert main(command) == 0
    best = load_config(tmp_path / "out" / "best.toml")
    assert best.bits.output < TINY.bits.output
    assert best.override({"bits.output": TINY.bits.output}) == TINY
    option = re.search(r"--corner .*", capsys.readouterr().out)[0]
    assert main([*command, *shlex.split(option)]) == 0
    corners = json.loads((tmp_path / "out" / "summary.json").read_text())["corners"]
    assert list(corners) == [f"link.snr_db = [{db}.0, {db - 2}.0]" for db in (8, 2, 14)]
    with pytest.raises(InputError, match=r"--keep bits.abc .* did you mean bits.adc"):
        optimize(TINY, tmp_path, 0.3, keep=["bits.abc"])


def test_only_a_word_that_must_grow_does_and_the_reason_is_given(tmp_path):
    config = TINY.override({"bits.output": 3})
    result = optimize(config, tmp_path, 0.3, keep=all_but("bits.output", "bits.adc", "bits.step"))
    assert list(result.lengthened) == ["bits.output"]
    page = (tmp_path / "report.html").read_text()
    assert "bits.output grew from 3" in page
    assert "use --keep bits.adc" in page


def test_an_estimate_outside_its_fit_is_known():
    assert not outside_the_fit(configure())
    assert [text.split(",")[0] for text in outside_the_fit(configure(hardware_lanes=64, bits_sum=2))] == [
        "hardware.lanes = 64",
        "bits.sum = 2",
    ]
