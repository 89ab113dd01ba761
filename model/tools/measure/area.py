"""Area on UltraScale+, from Yosys."""

from collections.abc import Mapping

from fso_combiner import Config, load_config, synthesize
from fso_combiner.rtl.tools import scratch_folder
from tools.measure.trials import FIXED_STEPS, Cells, Trials

_ROBUST = Config().override({"loop.rule": "robust", "link.apertures": 4} | FIXED_STEPS)
_JONES, _FRONT_END = {"loop.polarization": "jones"}, {"front_end.mode": "set"}
OPTIONS = {
    "As it is": _ROBUST,
    "With no lock detector": _ROBUST.override({"loop.lock_samples": 0}),
    "Under the predictive rule": _ROBUST.override({"loop.rule": "predictive"}),
    "With Jones alignment": _ROBUST.override(_JONES),
    "With the front end": _ROBUST.override(_FRONT_END),
    "With both": _ROBUST.override(_JONES | _FRONT_END),
    "A signal in one polarisation": _ROBUST.override({"link.polarizations": 1}),
    "Receivers of one polarisation": _ROBUST.override({"link.polarizations": 1, "hardware.polarizations": 1}),
}
GEARS = {
    "`lab` with `loop.gears = 0`": load_config("lab", _FRONT_END | {"loop.gears": 0}),
    "`lab` with gears": load_config("lab", _FRONT_END),
}
LEVELLER = {f"`{name}`": load_config(name, _FRONT_END) for name in ("rfsoc", "field")}
SHAPES = {
    f"{n} apertures, lanes: {lanes}, gradient lanes: {kept}": _ROBUST.override(
        {"link.apertures": n, "hardware.lanes": lanes, "hardware.gradient_lanes": kept}
    )
    for n, lanes, kept in [(2, 1, 1), (16, 1, 1), (4, 4, 4), (4, 16, 16), (4, 16, 4)]
} | {"`realtime-lean`": load_config("realtime-lean", FIXED_STEPS)}


def areas(designs: Mapping[str, Config], _: Trials) -> Cells:
    rows = []
    for name, config in designs.items():
        with scratch_folder() as scratch:
            area = synthesize(config, scratch / "synth", ["xcup"]).area["xcup"]
        rows.append([name, *(f"{n:,}" for n in (area.luts, area.lut_ram, area.flip_flops, area.dsps, area.block_ram))])
    return ["design", "LUTs", "LUT RAM", "flip-flops", "DSPs", "block RAMs"], rows
