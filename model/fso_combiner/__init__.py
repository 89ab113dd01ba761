"""Golden model, bit-accurate model and Verilog of a blind multi-aperture combiner.

The names here are the public API. Each is imported on first use, so that the command line starts at once.
"""

import importlib
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fso_combiner.base.version import VERSION

if TYPE_CHECKING:
    from fso_combiner.base.errors import InputError as InputError
    from fso_combiner.calibration.calibrate import calibrate as calibrate
    from fso_combiner.captures.open import open_capture as open_capture
    from fso_combiner.captures.source import Source as Source
    from fso_combiner.captures.symbols import read_symbols as read_symbols
    from fso_combiner.config.config import Config as Config
    from fso_combiner.config.files import load_config as load_config
    from fso_combiner.conformance.verify import verify as verify
    from fso_combiner.cosim.register_model import RegisterModel as RegisterModel
    from fso_combiner.fixed.model import FixedModel as FixedModel
    from fso_combiner.golden.model import float_model as float_model
    from fso_combiner.golden.model import ideal_model as ideal_model
    from fso_combiner.link.simulate import simulate_link as simulate_link
    from fso_combiner.link.streaming import stream_link as stream_link
    from fso_combiner.meter.genie import genie_mrc as genie_mrc
    from fso_combiner.meter.snr import measure_snr as measure_snr
    from fso_combiner.paper.reproduce import reproduce as reproduce
    from fso_combiner.reference.model import ReferenceModel as ReferenceModel
    from fso_combiner.rtl.export import export_rtl as export_rtl
    from fso_combiner.rtl.simulate import simulate as simulate
    from fso_combiner.rtl.synthesis import synthesize as synthesize
    from fso_combiner.single_run.run import run as run
    from fso_combiner.studies.optimizer.optimize import optimize as optimize
    from fso_combiner.studies.outages.outage import outage as outage
    from fso_combiner.studies.sweep.study import study as study
    from fso_combiner.vectors.check import check_dump as check_dump
    from fso_combiner.vectors.export import export_vectors as export_vectors
    from fso_combiner.vectors.scoreboard import Scoreboard as Scoreboard
    from fso_combiner.vectors.vector_set import VectorSet as VectorSet

__version__ = VERSION

if not TYPE_CHECKING:
    _IMPORTS_ABOVE = re.findall(r"from (\S+) import (\w+) as \2\n", Path(__file__).read_text(encoding="utf-8"))
    _HOMES = {name: module for module, name in _IMPORTS_ABOVE}
    __all__ = sorted(_HOMES)

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return __all__
