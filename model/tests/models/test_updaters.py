"""What a design says about its updater: the keys that it uses, and its remedies."""

import pytest

from fso_combiner import Config, load_config
from fso_combiner.design.build import design_of
from fso_combiner.design.updaters.rules import RULES
from fso_combiner.single_run.remedies import updater_remedies
from helpers import configure

WORD_KEYS = [key for key in Config().flat() if key.startswith(("bits.", "headroom."))]
WORD_KEYS += ["hardware.cordic_stages", "hardware.exp_table_bits"]


def arithmetic(design):
    return design.formats, design.atan_table, design.exp_table


@pytest.mark.parametrize("config", [load_config("lab"), *(configure(loop_rule=rule) for rule in RULES)])
def test_the_word_keys_are_those_that_change_the_arithmetic(config):
    design = design_of(config)
    changing = {
        key
        for key in WORD_KEYS
        if arithmetic(design_of(config.override({key: config.flat()[key] + 1}))) != arithmetic(design)
    }
    assert design.word_keys == changing


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (dict(link_apertures=2, link_polarizations=1), [{"loop.rule": "robust"}]),
        (
            dict(loop_rule="robust", loop_polarization="jones", loop_lock_samples=0, loop_mu_q=0.01),
            [{"loop.mu_q": "auto"}, {"loop.lock_samples": "auto"}],
        ),
        (
            dict(loop_rule="robust", loop_r_ref=4, loop_scale_with_r_ref=False),
            [{"loop.rule": "predictive"}, {"loop.polarization": "jones"}, {"loop.scale_with_r_ref": True}],
        ),
        (
            dict(loop_rule="predictive", loop_false_lock_guard=False, hardware_lanes=128),
            [
                {"loop.false_lock_guard": True},
                {"loop.rule": "robust"},
                {"loop.rule": "robust", "loop.polarization": "jones"},
                {"hardware.lanes": 32},
            ],
        ),
    ],
)
def test_remedies_change_something_and_can_be_built(settings, expected):
    assert [remedy.settings for remedy in updater_remedies(configure(**settings))] == expected
