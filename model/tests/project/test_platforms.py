"""What can be shown on Linux of how the package installs and runs on Windows and macOS."""

import ast
import io
import json
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from capture_files import FIELD, text, vcd
from fso_combiner import InputError, check_dump, open_capture
from fso_combiner.base import shipped
from fso_combiner.cli.commands import rtl
from fso_combiner.cli.main import main
from helpers import ROOT

PLATFORMS = {
    "win_amd64": dict(sys_platform="win32", platform_system="Windows", os_name="nt", platform_machine="AMD64"),
    "macosx_14_0_arm64": dict(sys_platform="darwin", platform_system="Darwin", platform_machine="arm64"),
}


def needed(lines, markers):
    """The requirements that hold on a platform, by name."""
    return {
        canonicalize_name(each.name): f"{each.name}{each.specifier}"
        for each in map(Requirement, lines)
        if each.marker is None or each.marker.evaluate(markers | {"extra": ""})
    }


def wheels(requirements, platform, folder):
    """Each package that pip would install there, with the package's own requirements."""
    report = folder / "report.json"
    command = [sys.executable, "-m", "pip", "install", "--dry-run", "--ignore-installed", "--only-binary=:all:"]
    command += ["--platform", platform, "--target", folder, "--constraint", ROOT / "constraints.txt"]
    result = subprocess.run([*command, "--report", report, *requirements], capture_output=True, text=True)
    errors = [line for line in result.stderr.splitlines() if line.startswith("ERROR")]
    assert result.returncode == 0, f"No wheel for {platform}, or no package index, which this test needs: {errors}"
    packages = [each["metadata"] for each in json.loads(report.read_bytes())["install"]]
    return {canonicalize_name(each["name"]): each.get("requires_dist", []) for each in packages}


@pytest.mark.parametrize("platform", PLATFORMS)
@pytest.mark.long
def test_every_dependency_has_a_wheel(platform, tmp_path):
    markers, found = PLATFORMS[platform], {}
    missing = needed(tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"], markers)
    # pip reads the markers of indirect requirements as this machine's, so ask again for those that it left out.
    while missing:
        found |= wheels(missing.values(), platform, tmp_path)
        assert missing.keys() <= found.keys()
        indirect = needed([line for lines in found.values() for line in lines], markers)
        missing = {name: line for name, line in indirect.items() if name not in found}
    assert "llvmlite" in found
    assert ("pywellen" in found) == (platform != "win_amd64")


def test_a_waveform_without_pywellen_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pywellen", None)
    path = text(tmp_path / "a", vcd({"m_axis_tdata": 40, "m_axis_tvalid": 1}, [(1, 1)]))
    for read in (open_capture, lambda path: check_dump(shipped.TEST_VECTORS / "silence", path)):
        with pytest.raises(InputError, match=r"pip install pywellen.*Windows: there, save the data .* as text"):
            read(path)


WITHOUT_POSIX = """
import importlib, os, pkgutil, signal, sys

# The libraries have code of their own for Windows, so they load before anything is taken away.
import cocotb_tools.runner, filelock, h5py, matplotlib.figure, numba, scipy.signal, sigmf

sys.modules.update(dict.fromkeys(["pywellen", "fcntl", "resource", "pwd", "grp", "termios"]))
for name in ("geteuid", "getegid", "getuid", "sched_getaffinity", "fork", "killpg", "O_DIRECTORY"):
    vars(os).pop(name, None)
for name in ("SIGKILL", "SIGPIPE", "SIGPROF", "SIGHUP", "SIGALRM", "setitimer"):
    vars(signal).pop(name, None)

import fso_combiner
from fso_combiner.cli.main import main
from fso_combiner.output import staging

for module in pkgutil.walk_packages(fso_combiner.__path__, "fso_combiner."):
    if not module.name.endswith("bench"):
        importlib.import_module(module.name)
staging.ON_WINDOWS = True
sys.exit(max(main(command.split()) for command in sys.argv[1:]))
"""


@pytest.mark.long
def test_the_commands_run_without_pywellen_and_what_only_posix_has(tmp_path):
    np.save(tmp_path / "field.npy", FIELD)
    commands = [
        "vectors --input field.npy --export csv",
        "vectors --input build/vectors/input.csv --out build/again",
        "check build/vectors build/again/expected.hex",
        "rtl",
        "rtl realtime",
        "study --set link.apertures=1 --set link.symbols=300 --sweep bits.adc=6 --trials 2",
    ]
    result = subprocess.run([sys.executable, "-c", WITHOUT_POSIX, *commands], cwd=tmp_path, capture_output=True)
    assert result.returncode == 0, result.stderr.decode()
    assert b"PASS: 150 of 150 beats" in result.stdout


@pytest.mark.parametrize(
    ("encoding", "printed"),
    [("ascii", "5 us, 2 x 3, -1 dB, \\u03c6 \\udcff"), ("cp1252", "5 µs, 2 × 3, -1 dB, \\u03c6 \\udcff")],
)
def test_output_survives_a_console_that_lacks_a_character(encoding, printed, monkeypatch):
    def execute(_):
        print("5 µs, 2 × 3, −1 dB, φ \udcff")
        raise InputError("5 µs, 2 × 3, −1 dB, φ \udcff")

    streams = {name: io.TextIOWrapper(io.BytesIO(), encoding) for name in ("stdout", "stderr")}
    for name, stream in streams.items():
        monkeypatch.setattr(sys, name, stream)
    monkeypatch.setattr(rtl, "execute", execute)
    assert main(["rtl"]) == 2
    for stream in streams.values():
        assert stream.buffer.getvalue().decode(encoding).endswith(f"{printed}\n")
        assert stream.errors == "strict"
    with pytest.raises(SystemExit, match="0"):
        main(["check", "--help"])
    assert b"--columns A,B," in streams["stdout"].buffer.getvalue()


def platform_defaults(source):
    """The lines of calls that leave a text's encoding, or a written file's line ends, to the platform."""
    for call in (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call)):
        keywords = {keyword.arg for keyword in call.keywords}
        method = call.func.attr if isinstance(call.func, ast.Attribute) else ""
        mode = {"read_text": "r", "write_text": "w"}.get(method)
        if method == "open" and not call.args:
            mode = "r"
        elif method == "open" and isinstance(call.args[0], ast.Constant):
            mode = call.args[0].value
        elif method in ("run", "check_output", "Popen") and "text" in keywords:
            mode = "r"
        if mode and "b" not in mode and not keywords >= ({"encoding"} if mode == "r" else {"encoding", "newline"}):
            yield call.lineno


def test_no_text_file_depends_on_the_platforms_encoding_or_line_ends():
    faulty = "p.read_text()\np.open('w', encoding='utf-8')\np.open('rb')\nsubprocess.run(c, text=True)"
    assert list(platform_defaults(faulty)) == [1, 2, 4]
    sources = (ROOT / "model" / "fso_combiner").rglob("*.py")
    assert not [f"{path}:{line}" for path in sources for line in platform_defaults(path.read_bytes())]
