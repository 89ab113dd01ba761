"""Synthesise the area table of docs/results.md. `make areas` runs this."""

from fso_combiner import Config, load_config
from fso_combiner.design.build import design_of
from fso_combiner.rtl.export import write_sources
from fso_combiner.rtl.synthesis import measure_area
from fso_combiner.rtl.tools import scratch_folder
from tools.measure.results import FIXED_STEPS

_JONES, _FRONT_END = {"loop.polarization": "jones"}, {"front_end.mode": "set"}
OPTIONS: dict[str, dict[str, object]] = {
    "as it is": {},
    "with Jones alignment": _JONES,
    "with the front end": _FRONT_END,
    "with both, and a delay for each rail: `lab`": _JONES | _FRONT_END | {"front_end.rail_delays": True},
    "a signal in one polarisation": {"link.polarizations": 1},
    "receivers of one polarisation": {"link.polarizations": 1, "hardware.polarizations": 1},
    "with no lock detector": {"loop.lock_samples": 0},
    "under the predictive rule": {"loop.rule": "predictive"},
}
"""Of four apertures on one lane."""
SHAPES = [(2, 1, 1), (16, 1, 1), (4, 4, 4), (4, 16, 4), (4, 16, 16)]
"""Apertures, lanes, gradient lanes."""


def report(name: str, settings: dict[str, object], preset: str | None = None) -> None:
    base = load_config(preset) if preset else Config().override({"loop.rule": "robust", "link.apertures": 4})
    design = design_of(base.override(settings))
    with scratch_folder() as folder:
        print(name, measure_area(write_sources(design, folder), "xcup"), flush=True)


if __name__ == "__main__":
    for name, settings in OPTIONS.items():
        report(name, settings | FIXED_STEPS)
    for shape in SHAPES:
        keys = ("link.apertures", "hardware.lanes", "hardware.gradient_lanes")
        report(str(shape), dict(zip(keys, shape, strict=True)) | FIXED_STEPS)
    report("realtime-lean", FIXED_STEPS, "realtime-lean")
    report("lab", _FRONT_END, "lab")
    report("lab with no gears", _FRONT_END | {"loop.gears": 0}, "lab")
