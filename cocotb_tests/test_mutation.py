"""The mutation test is not part of CI, so this shows that it can still read the Verilog and plant its faults."""

import pytest

from fso_combiner.base import shipped
from fso_combiner.rtl.sources import TOP, verilog_files
from tools.mutation.faults import sample, switchable
from tools.verification.verilator import verilator

pytestmark = pytest.mark.long


def test_the_sample_has_faults_in_arrays_of_instances_and_compiles(tmp_path):
    sources = {path.name: path.read_text() for path in verilog_files(shipped.HDL)}
    faults = sample(sources, 320, seed=1)
    assert len(set(faults)) == 320
    assert any(" products." in fault.name for fault in faults)
    for file, text in switchable(sources, faults).items():
        (tmp_path / file).write_text(text)
    done = verilator(["--lint-only", "-Wno-fatal", "--top-module", TOP, *sources], tmp_path)
    assert done.returncode == 0, done.stderr
