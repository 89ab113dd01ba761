import json
import re

import pytest

from fso_combiner import Config, InputError, load_config
from fso_combiner.config.files import config_toml, parse_settings, preset_names
from fso_combiner.cost.estimate import multipliers
from fso_combiner.design.build import design_of
from helpers import configure


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("link.apertures=65", "link.apertures = 65 is not allowed: use a whole number from 1 to 64"),
        ("link.apertures=true", "link.apertures = true is not allowed"),
        ("link.apertures=2.5", "link.apertures = 2.5 is not allowed"),
        ("hardware.lanes=3", "hardware.lanes = 3 is not allowed: use a power of two from 1 to 128"),
        ("loop.rule=fast", 'loop.rule = "fast" is not allowed: use "paper", "robust" or "predictive"'),
        ("loop.mu_q=-1", 'loop.mu_q = -1 is not allowed: use a number from 0 to 100, or "auto"'),
        ("link.osnr_db=nan", "link.osnr_db = nan is not allowed"),
        ("input.gain=0", "input.gain = 0 is not allowed"),
        ("link.apetures=4", "link.apetures is not a configuration key: did you mean link.apertures?"),
        ("lanes=4", "did you mean hardware.lanes?"),
        ("loop.zzzzzzzzzz=4", "choose from loop.rule, loop.mu_phi"),
        ("link.seed", "link.seed has no value"),
        ("vectors.writes=[{beat=3, muq=1}]", "vectors.writes.muq is not a run-time control: did you mean mu_q?"),
    ],
)
def test_a_bad_setting_names_the_key_the_value_and_what_is_allowed(setting, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_config(overrides=parse_settings([setting]))


def test_settings_take_the_shells_spellings():
    settings = ["loop.mu_q=.5", "loop.rule=Robust", "link.edfa=False", "link.symbols=1e3", " link.osnr_db = inf"]
    config = load_config(overrides=parse_settings(settings))
    assert (config.loop.mu_q, config.loop.rule, config.link.edfa) == (0.5, "robust", False)
    assert (config.link.symbols, config.link.osnr_db) == (1000, float("inf"))


def test_a_configuration_survives_toml_and_json(tmp_path):
    config = configure(link_osnr_db=float("inf"), loop_mu_q=1 / 3, vectors_writes=[{"beat": 4, "freeze": True}])
    (tmp_path / "a.toml").write_text(config_toml(config))
    assert load_config(tmp_path / "a.toml") == config
    assert Config.from_tables(json.loads(json.dumps(config.to_tables(), allow_nan=False))) == config


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_files_saved_on_windows_read_as_clean_ones(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes(
        '# 20 µs\r\n\r\n[Link]\r\nApertures = 4\r\n[loop]\r\nrule = "ROBUST"'.encode(encoding)
    )
    (tmp_path / "clean.toml").write_text('[link]\napertures = 4\n[loop]\nrule = "robust"\n')
    config = load_config(tmp_path / "a.toml")
    assert config == load_config(tmp_path / "clean.toml")
    assert (config.link.apertures, config.loop.rule) == (4, "robust")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("version = 3", "reads versions 1 and 2"),
        ('base = "lba"', "lba is neither a file nor a preset"),
        ("base = 3", "base = 3 is not allowed"),
        ('base = "a.toml"', "circle"),
        ("[link\n", "not valid TOML.*line 1"),
        ("[lnk]\nseed = 1", "mean link.seed"),
    ],
)
def test_a_bad_file_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=f"a.toml.*{message}"):
        load_config(tmp_path / "a.toml")


def test_version_2_means_what_set_means(tmp_path, caplog):
    (tmp_path / "a.toml").write_text('version = 2\n[loop]\nrule = "robust"')
    assert load_config(tmp_path / "a.toml") == configure(loop_rule="robust")
    assert not caplog.messages


@pytest.mark.parametrize("header", ["version = 1", ""])
def test_version_1_keeps_its_meaning_and_one_line_says_where_that_differs(tmp_path, caplog, header):
    path = tmp_path / "a.toml"
    path.write_text(f'{header}\n[loop]\nrule = "robust"')
    assert load_config(path).loop.lock_samples == 0
    (line,) = caplog.messages
    assert "loop.lock_samples = 0" in line
    assert "version = 2" in line
    caplog.clear()
    load_config(path, {"loop.rule": "paper"})
    assert not caplog.messages


def test_a_file_that_we_write_has_the_version_whose_meaning_never_changes(tmp_path, caplog):
    (tmp_path / "a.toml").write_text(config_toml(load_config("lab")))
    assert (tmp_path / "a.toml").read_text().startswith("version = 1\n")
    assert load_config(tmp_path / "a.toml") == load_config("lab")
    assert not caplog.messages


def test_base_starts_from_a_preset_or_from_a_file_beside_it(tmp_path, caplog):
    (tmp_path / "a.toml").write_text('version = 2\nbase = "lab"\n[link]\napertures = 3\nseed = 4')
    (tmp_path / "b.toml").write_text('version = 2\nbase = "a.toml"\n[link]\nseed = 5')
    assert load_config(tmp_path / "b.toml") == load_config("lab", {"link.apertures": 3, "link.seed": 5})
    (tmp_path / "a.toml").write_text('version = 1\n[loop]\nrule = "robust"')
    assert load_config(tmp_path / "b.toml").loop.lock_samples == 0
    assert "a.toml has format version 1" in caplog.text


def test_an_unknown_preset_lists_the_known():
    with pytest.raises(InputError, match="paper, paper-printed-steps"):
        load_config("papre")


@pytest.mark.parametrize("name", preset_names())
def test_presets_combine_words_of_8_bits_and_each_product_fits_one_dsp(name):
    design = design_of(load_config(name))
    assert design.combiner.formats["adc"].width <= 8
    assert not too_wide_for_a_dsp(design)


def too_wide_for_a_dsp(design):
    """An UltraScale+ DSP multiplies 27 bits by 18."""
    return [widths for count, *widths in multipliers(design) if count and (max(widths) > 27 or min(widths) > 18)]


def test_packing_the_default_words_is_too_wide_for_a_dsp():
    assert too_wide_for_a_dsp(design_of(configure(hardware_pack_weights=True))) == [[9 + 10 + 9, 10 + 1]]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (dict(bits_cordic=6), "bits.cordic = 6 is too few.*overflow: use 7 or more"),
        (dict(bits_weight=7), "bits.weight = 7 is too few.*use 8 or more"),
        (dict(bits_phase=8), "bits.phase = 8 is too few.*use 9 or more"),
        (dict(bits_q=7), "bits.q = 7 is too few.*use 8 or more"),
        (dict(bits_error=3), "r_ref = 2 does not fit its register.*bits.error"),
        (dict(loop_mu_phi=1e-30), "holds 62 exactly.*loop.mu_phi = 1e-30"),
        (dict(hardware_gradient_lanes=2), "at most hardware.lanes"),
        (dict(loop_rule="robust", loop_mu_c=1e-12), "mu_c = 1e-12 does not fit"),
    ],
)
def test_a_design_that_cannot_be_exact_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        design_of(configure(**settings))


@pytest.mark.parametrize("rule", ["paper", "robust"])
def test_derived_steps_shrink_with_the_round_trip_and_their_registers_hold_them(rule):
    steps = []
    for lanes, extra in [(1, 0), (1, 50), (16, 0), (128, 0)]:
        design = design_of(configure(loop_rule=rule, hardware_lanes=lanes, hardware_extra_delay=extra))
        for name, derived in design.updater.derived_steps().items():
            assert getattr(design.controls, name) == pytest.approx(derived, rel=0.02)
        steps.append(design.controls.mu_phi)
    assert steps == sorted(set(steps), reverse=True)
