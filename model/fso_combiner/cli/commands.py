"""One function per command. Each returns whether it succeeded."""

from argparse import Namespace
from typing import TYPE_CHECKING, Any

import fso_combiner as api
from fso_combiner.config.config import Config
from fso_combiner.config.files import load_config, parse_settings
from fso_combiner.errors import InputError
from fso_combiner.studies.sweeps import parse_sweeps

if TYPE_CHECKING:
    from fso_combiner.captures.source import Source
    from fso_combiner.rtl.simulate import SimResult
    from fso_combiner.studies.points import Point

_LIMITS = {"q": "q at a clamp", "q_increment": "q at its slew limit"}


def _config(options: Namespace) -> Config:
    return load_config(options.config, parse_settings(options.set))


def _capture(options: Namespace) -> "Source | None":
    if options.input is not None:
        return api.open_capture(options.input, options.variable, options.axes, options.zero)
    for name in ("variable", "axes", "zero"):
        if getattr(options, name) is not None:
            raise InputError(f"--{name} describes a capture: give --input too")
    return None


def _print_saturations(counts: dict[str, int], samples: int, apertures: int) -> None:
    if counts["adc"]:
        print(f"ADC clipping: {counts['adc']:,} values ({counts['adc'] / (4 * samples * apertures):.3%})")
    saturated = [f"{name} {count:,}" for name, count in counts.items() if count and name not in ("adc", *_LIMITS)]
    print(f"saturated values: {', '.join(saturated) or 'none'}")
    if limits := [f"{label} {counts[name]:,}" for name, label in _LIMITS.items() if counts[name]]:
        print(f"limits reached: {', '.join(limits)}")


def run(options: Namespace) -> bool:
    config = _config(options)
    symbols = None if options.symbols is None else api.read_symbols(options.symbols)
    summary = api.run(config, options.out, _capture(options), symbols)
    print(
        f"{summary.source}: {summary.samples:,} samples, apertures {summary.apertures}, lanes {config.hardware.lanes}, "
        f"rule {config.loop.rule}, input gain {summary.input_gain:.4g}"
    )
    losses = [f"   {kind.replace('_', '-').removesuffix('s')} loss {db:.3f} dB" for kind, db in summary.loss_db.items()]
    for (name, snr_db), lost in zip(summary.snr_db.items(), ["", *losses], strict=False):
        print(f"  {name:<6} SNR {snr_db:6.2f} dB   BER {summary.ber[name]:.1e}{lost}")
    if summary.alignment:
        print(
            "data-aided on {symbols:,} symbols: delay {delay_samples:g} samples, "
            "offset {offset_cycles_per_sample:.5f} cycles/sample".format(**summary.alignment)
        )
    for name, percent in summary.blind_evm_percent.items():
        print(f"  {name:<6} blind EVM {percent:.1f}%")
    if summary.blind_evm_percent:
        print("blind: with no transmitted symbols there is no SNR or BER, and decision errors flatter the EVM")
    print(f"fixed against float: error {summary.fixed_error_db:.1f} dB")
    _print_saturations(summary.saturations, summary.samples, summary.apertures)
    for note in summary.advice:
        print(f"note: {note}")
    print(f"wrote {options.out}")
    return True


def vectors(options: Namespace) -> bool:
    exported = api.export_vectors(_config(options), options.out, _capture(options), options.export)
    _print_saturations(*(exported.manifest[key] for key in ("saturations", "samples", "apertures")))
    print(f"wrote {exported.beats:,} beats of {len(exported.signals)} signals to {options.out}")
    return True


def rtl(options: Namespace) -> bool:
    print(
        f"wrote {api.export_rtl(_config(options), options.out)}: the top level is fso_combiner, and files.f lists all"
    )
    return True


def sim(options: Namespace) -> bool:
    def show(result: "SimResult") -> None:
        if result.passed:
            outcome = f"{result.compared['output']:,} beats of {len(result.compared)} signals, 0 mismatches"
            print(f"PASS {result.vectors}: {outcome} ({result.seconds} s)", flush=True)
        else:
            print(f"FAIL {result.vectors}: {result.failure}", flush=True)
        if result.unseen:
            print(f"     not compared, as the Verilog's `core` has no such signal: {', '.join(result.unseen)}")

    results = api.simulate(options.sets, options.out, options.sim, options.rtl, options.waves, show)
    passed = sum(result.passed for result in results)
    mismatches = sum(result.mismatches for result in results)
    print(f"{passed} of {len(results)} sets passed in {options.sim}, {mismatches} mismatches; logs in {options.out}")
    return passed == len(results)


def synth(options: Namespace) -> bool:
    families = [options.family] if options.family else ["ecp5", "xcup"]
    summary = api.synthesize(_config(options), options.out, families, route=not options.no_route)
    for family, area in summary.area.items():
        print(
            f"{family:<5} {area.luts:,} LUTs, {area.flip_flops:,} flip-flops, {area.dsps:,} DSPs, "
            f"{area.lut_ram:,} LUTs as RAM or shift registers, {area.block_ram} block RAMs"
        )
    if summary.fmax_mhz is not None:
        print(f"routed on an ECP5-85, speed grade 8: {summary.fmax_mhz:.1f} MHz")
    elif summary.not_routed:
        print(f"no clock rate: {summary.not_routed}")
    print(f"wrote {options.out}")
    return True


def _loss(point: "Point") -> str:
    return f"{point.loss_db:.3f} dB ({point.loss_low_db:.3f} to {point.loss_high_db:.3f}, {point.trials} trials)"


def _where(options: Namespace) -> dict[str, Any]:
    return {"trials": options.trials, "jobs": options.jobs, "scheduler": options.scheduler}


def study(options: Namespace) -> bool:
    sweeps = parse_sweeps(options.sweep)
    result = api.study(
        _config(options), options.out, sweeps, grid=options.grid, tolerance_db=options.tolerance_db, **_where(options)
    )
    print(f"as configured, the loss against float is {_loss(result.configured)}")
    print(f"the fewest bits, or the values, within {options.tolerance_db:g} dB:")
    for curve in result.curves:
        print(f"  {curve.title}: {curve.answer}")
    print(f"wrote {options.out}/report.html and results.csv")
    return True


def optimize(options: Namespace) -> bool:
    result = api.optimize(
        _config(options), options.out, options.max_loss_db, keep_ranges=options.keep_ranges, **_where(options)
    )
    for name, design in result.designs().items():
        cost = design.cost
        print(
            f"{name}: {_loss(design.point)}; about {cost.luts:,} LUTs, {cost.flip_flops:,} flip-flops, {cost.dsps} DSPs"
        )
    if result.best is None:
        print(
            f"no design stays within {options.max_loss_db:g} dB: raise the budget, or --trials for a tighter interval"
        )
        return False
    print(f"wrote {options.out}/best.toml and report.html")
    return True


def reproduce(options: Namespace) -> bool:
    result = api.reproduce(options.out, **_where(options))
    print(f"{'claim':<44}{'paper':>12}{'float':>8}{'fixed':>8}")
    for claim in result.claims:
        verdict = "reproduced" if claim.reproduced else "NOT reproduced"
        print(f"{claim.claim:<44}{claim.paper:>12}{claim.float_result:>8.2f}{claim.fixed_result:>8.2f}  {verdict}")
    print(f"wrote {options.out}/report.html, results.csv and the figures")
    return True


def check(options: Namespace) -> bool:
    result = api.check_dump(options.set, options.dump, options.format)
    verdict = "PASS" if result.passed else "FAIL"
    print(f"{verdict}: {result.compared:,} of {result.beats:,} beats compared, {result.mismatches:,} mismatches")
    for line in (*result.problems, *(f"likely cause: {cause}" for cause in result.causes)):
        print(f"  {line}")
    return result.passed
