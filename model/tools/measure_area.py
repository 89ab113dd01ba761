"""Synthesise the area table of docs/results.md. `make areas` runs this."""

from fso_combiner import Config
from fso_combiner.design.design import Design
from fso_combiner.rtl.export import write_sources
from fso_combiner.rtl.synthesis import FAMILIES, measure_area
from fso_combiner.rtl.tools import scratch_folder

SHAPES = [(2, 1, 1), (4, 1, 1), (16, 1, 1), (4, 4, 4), (4, 16, 16), (4, 16, 4)]
"""Apertures, lanes, gradient lanes."""
_LARGEST_FOR_ECP5 = 4

if __name__ == "__main__":
    for apertures, lanes, used in SHAPES:
        shape = {"link.apertures": apertures, "hardware.lanes": lanes, "hardware.gradient_lanes": used}
        design = Design(Config().override({"loop.rule": "robust", **shape}))
        for family in FAMILIES if apertures * lanes <= _LARGEST_FOR_ECP5 else ["xcup"]:
            with scratch_folder() as folder:
                print(apertures, lanes, used, family, measure_area(write_sources(design, folder), family), flush=True)
