"""The built wheel works on its own, away from the checkout."""

import os
import shutil
import subprocess
import sys

import pytest

from helpers import ROOT

pytestmark = pytest.mark.long

SMALL = "--set link.apertures=1 --set link.symbols=300"


def lend_compiled_code(package):
    """Numba trusts a cache whose source has the same size and time. That spares a second compilation."""
    checkout = ROOT / "model" / "fso_combiner"
    for source in package.rglob("*.py"):
        original = checkout / source.relative_to(package)
        assert source.read_bytes() == original.read_bytes()
        shutil.copystat(original, source)
    for cache in checkout.glob("*/__pycache__"):
        shutil.copytree(
            cache, package / cache.relative_to(checkout), ignore=shutil.ignore_patterns("*.pyc"), dirs_exist_ok=True
        )


def test_the_installed_wheel_runs_its_commands(tmp_path):
    def call(*command, **options):
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **options)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    site = tmp_path / "site packages"
    call(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", "dist", ROOT)
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--target", site, *(tmp_path / "dist").glob("*.whl"))
    installed = os.environ | {"PYTHONPATH": str(site)}
    hdl = call(sys.executable, "-c", "from fso_combiner.base import shipped; print(shipped.HDL)", env=installed)
    assert hdl.startswith(str(site))
    for name in ("py.typed", "cost/calibration.json", "studies/reports/templates/reproduce.html"):
        assert (site / "fso_combiner" / name).is_file()

    lend_compiled_code(site / "fso_combiner")
    command = site / "bin" / "fso-combiner"
    call(command, "sim", site / "fso_combiner" / "bundled" / "testvectors" / "silence", env=installed)
    for arguments in (
        "rtl realtime",
        f"run {SMALL}",
        f"vectors {SMALL}",
        "sim build/vectors --wrapper",
        "check build/vectors build/vectors/expected.hex",
        f"study {SMALL} --sweep bits.adc=6 --trials 2",
    ):
        call(command, *arguments.split(), env=installed)
    # The Python end of the DPI-C package, as the exported fso_model.c starts it.
    assert "fso_combiner.cosim.server" in (tmp_path / "build/rtl/bench/fso_model.c").read_text()
    server = sys.executable, "-m", "fso_combiner.cosim.server", "build/rtl/config.toml"
    assert call(*server, input="read 0\n", env=installed).splitlines()[1] == "ok 1 46534f43"
