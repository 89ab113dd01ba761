"""The Verilog of the preset `rfsoc`, as a board gets it, against the model."""

import numpy as np

from block_bench import SIMULATOR, WAVES
from fso_combiner import export_rtl, export_vectors, load_config, simulate

BEATS = 400
# The preset's design is untouched. Its link gets faults, so that calibration gives the front end work to do.
LINK = {
    "link.symbols": 16384,
    "link.osnr_db": 6,
    "link.rail_skew_samples": [[0, 0.5, 3, 3.5]],
    "link.dc": [[0.2, -0.1, 0, 0.3]],
    "link.conjugated": [False, True, False, False],
}


def test_the_export_gives_the_models_bits_on_every_signal(tmp_path):
    vectors = export_vectors(load_config("rfsoc", LINK | {"vectors.samples": 8 * BEATS}), tmp_path / "set")
    front_end = vectors.config.front_end
    assert np.ptp(front_end.skew_samples) > 8
    assert np.ptp(front_end.rail_skew_samples) > 2
    for name in ("phi", "q", "quaternion", "entry"):
        assert len(np.unique(vectors.codes(name), axis=0)) > 5, f"the loops must have moved {name}"

    rtl = export_rtl(vectors.config, tmp_path / "rtl")
    (result,) = simulate([vectors.folder], tmp_path / "sim", SIMULATOR, rtl, WAVES, converters=True)
    assert result.passed, result.failure
    assert result.compared == {name: BEATS for name in vectors.signals if name != "input"}
