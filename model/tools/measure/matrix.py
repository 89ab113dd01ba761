"""The matrix data path, on the static bench and beside the rotators."""

from dataclasses import replace
from pathlib import Path

from fso_combiner import Config, load_config, outage
from tools.measure import bench
from tools.measure.bench_faults import FAULTS
from tools.measure.trials import Cells, Settings, Trials, gap_table, highest_tone, mean_and_worst


def faults(trials: Trials) -> Cells:
    """The loop sees one sample in 16, so it needs a longer record than the rotators."""
    named = {name: FAULTS[name] for name in ("A Jones matrix in each aperture", "All together")}
    return bench.faults(named, {"hardware.data_path": "matrix", "hardware.lanes": 16}, trials, symbols=1 << 18)


def _designs(link: Settings) -> dict[str, Config]:
    """`rfsoc`, and `lab` on one lane behind the same link. Its paths are matched, which spares the meter a search."""
    rfsoc = load_config("rfsoc", {**link, "link.skew_rms_samples": 0})
    return {"`rfsoc`": rfsoc, "`lab` on one lane": replace(load_config("lab"), link=rfsoc.link)}


def speed(trials: Trials) -> Cells:
    designs = _designs({"link.scintillation": "off", "link.symbols": 1 << 17})
    columns = {f"{khz} kHz": highest_tone(1e3 * khz) for khz in (1, 10, 30)}
    return gap_table(trials, "design", designs, columns, mean_and_worst)


def outages(trials: Trials) -> Cells:
    """Both designs meet the same fades."""
    designs = _designs({"link.scintillation": "wave_optics", "link.osnr_db": -6, "link.seed": trials.seeds[0]})
    rows = []
    for name, config in designs.items():
        folder = Path("build/measure/outage", config.hardware.data_path)
        result = outage(
            config, folder, fades=1, seconds=0.03, speedup=20, trials=len(trials.seeds), jobs=trials.runner.workers
        )
        fixed = result.models["fixed"]
        figures = result.bound_outage, result.models["float"].outage, fixed.outage, fixed.lost_lock, fixed.swapped
        rows.append([name, f"{result.fades} in {result.seconds:.2g} s", *map(str, figures)])
    return ["design", "fades", "outage of the bound", "float", "fixed", "fades that lost lock", "X and Y swapped"], rows
