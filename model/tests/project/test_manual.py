"""The README's and the manual's examples run as written: the tutorial on its own record, the others on short ones."""

import re
import shlex
import subprocess
from pathlib import Path

import pytest

import fso_combiner
from fso_combiner.cli.main import main
from fso_combiner.cli.parser import build_parser
from fso_combiner.rtl import tools
from fso_combiner.rtl.sources import TOP, verilog_files
from fso_combiner.rtl.synthesis import FAMILIES
from helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
STILL = (
    "--set link.apertures=2 --set link.scintillation=off --set link.osnr_db=9 --set link.phase_rms_rad=0.2 "
    "--set link.polarization_rms_rad=0.1"
)
SHORTER = {
    "run": "--set link.symbols=16384 --set link.scintillation=off",
    "study": f"{STILL} --set link.symbols=512 --trials 2",
    "optimize": f"{STILL} --set link.symbols=1024 --keep-ranges",
}
TOO_SLOW = ("synth", "reproduce", "outage")
"""Only parsed here. Each has a test of its own."""


def run_line(line, in_full):
    words, status = shlex.split(line, comments=True), int("# exits 1" in line)
    if words[0] == "make":
        assert re.search(rf"^{words[1]}:", (ROOT / "Makefile").read_text(), re.MULTILINE)
    elif words[0] != "fso-combiner":
        subprocess.run(line, shell=True, check=True)
    elif in_full:
        assert main(words[1:]) == status, line
    elif words[1] in TOO_SLOW or "--scheduler" in words:
        build_parser().parse_args(words[1:])
    else:
        assert main([*words[1:], *SHORTER.get(words[1], "").split()]) == status, line


def run_bench(code, monkeypatch):
    folder = Path("mine").resolve()
    (folder / "my_bench.py").write_text(code)
    monkeypatch.syspath_prepend(folder)
    passed = tools.run_cocotb("icarus", verilog_files(folder), TOP, "my_bench", folder, {})
    assert passed, (folder / tools.TEST_LOG).read_text()


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=pytest.mark.early if page.name == "tutorial.md" else ())
        for page in PAGES
        if "```" in page.read_text()
    ],
)
@pytest.mark.long
@pytest.mark.usefixtures("empty_figures", "quick_verilator_builds")
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    if page.name == "tutorial.md":
        # Later rounds repeat the first, for a minute. The search of studies.md runs them all.
        monkeypatch.setattr("fso_combiner.studies.optimizer.search._MAX_ROUNDS", 1)
        # Synthesis ends once the DSPs and memories are mapped. test_yosys.py runs Yosys's slow mapping to LUTs.
        monkeypatch.setitem(FAMILIES, "xcup", f"{FAMILIES['xcup']} -run :map_ffram")
    for language, code in re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL):
        if language == "sh":
            for line in code.splitlines():
                run_line(line, in_full=page.name == "tutorial.md")
        elif "@cocotb.test" in code:
            run_bench(code, monkeypatch)
        elif language == "python":
            exec(code, {})
        elif language == "toml" and code.startswith("version"):
            assert code.startswith("version = 2")
            Path("example.toml").write_text(code)
            fso_combiner.load_config("example.toml")
        elif code.startswith(("FAIL", "PASS")):
            assert code in capsys.readouterr().out


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or re.search(
            rf"^#+ {anchor.replace('-', '.')}$", linked.read_text(), re.IGNORECASE | re.MULTILINE
        )


def test_the_api_page_has_every_public_name():
    assert (
        sorted(re.findall(r"^### (\w+)", (ROOT / "docs" / "python.md").read_text(), re.MULTILINE))
        == fso_combiner.__all__
    )


def test_the_readme_leads_to_every_page():
    assert set(re.findall(r"docs/([\w-]+\.md)", PAGES[0].read_text())) == {page.name for page in PAGES[1:]}
