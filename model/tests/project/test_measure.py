"""The manual's tables are measured outside CI, so this shows that their runner fits the manual and the package."""

import re
from collections import defaultdict

import numpy as np
import pytest

from fso_combiner import FixedModel
from fso_combiner.config.scenario import Scenario
from fso_combiner.studies.trials.trial import LinkTrial
from helpers import ROOT, configure
from tools.measure.__main__ import main
from tools.measure.tables import TABLES, Table
from tools.measure.trials import Trials, gap_table, mean_and_lost, mean_and_worst

NOT_BY_SEEDS = (
    "area-options",
    "area-gears",
    "area-shapes",
    "leveller-area",
    "leveller-fades",
    "recording",
    "matrix-outage",
    "baselines",
)


def test_the_manual_names_every_table_on_its_page_and_no_other():
    named = {
        (name, page.name)
        for page in (ROOT / "docs").glob("*.md")
        for name in re.findall(r"make\s+measure\s+TABLES=([\w-]+)", page.read_text())
    }
    assert named == {(name, table.page) for name, table in TABLES.items()}


def test_no_name_lists_the_tables(capsys):
    main([])
    assert [line.split()[0] for line in capsys.readouterr().out.splitlines()] == list(TABLES)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["models", "modles"], "modles is not a table: choose from models, "), (["models", "--seeds", "0"], "1 or more")],
)
def test_bad_arguments_are_refused_before_anything_is_measured(arguments, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert message in capsys.readouterr().err


@pytest.mark.parametrize("name", [name for name in TABLES if name not in NOT_BY_SEEDS])
def test_a_table_has_valid_settings_and_whole_rows(name, monkeypatch):
    monkeypatch.setattr(
        Trials,
        "run",
        lambda _, __, cases: {key: defaultdict(lambda: np.ones(2)) for key in cases},
    )
    header, rows = TABLES[name].measure(Trials(None, range(1, 3), name))
    assert {len(row) for row in rows} == {len(header)}


def test_a_cell_counts_the_seeds_that_lost_lock():
    assert mean_and_lost(np.array([0.1, 0.3])) == "0.20"
    assert mean_and_lost(np.array([0.2, 0.4, 9.0])) == "3.20 (1 lost)"


def test_a_small_table_has_the_gaps_of_its_own_cases_and_seeds(tmp_path, monkeypatch, capsys):
    config = configure(link_apertures=4, link_symbols=2048, link_osnr_db=9)
    columns = {"3 bits": {"bits.adc": 3}, "8 bits": {"bits.adc": 8}}

    def gap_db(settings, seed):
        design = config.override(settings | {"link.seed": seed})
        trial = LinkTrial(Scenario.of(design))
        return trial.genie_result["snr_db"] - trial.assess(FixedModel(design).process(trial.field)).snr_db

    small = Table("", lambda trials: gap_table(trials, "rule", {"paper": config}, columns, mean_and_worst))
    monkeypatch.setitem(TABLES, "small", small)
    monkeypatch.chdir(tmp_path)
    main(["small", "--seeds", "2", "--first-seed", "5"])
    coarse, fine = (mean_and_worst(np.array([gap_db(bits, 5), gap_db(bits, 6)])) for bits in columns.values())
    assert coarse != fine
    expected = f"| rule | 3 bits | 8 bits |\n| --- | --- | --- |\n| paper | {coarse} | {fine} |\n\n"
    assert capsys.readouterr().out == expected
