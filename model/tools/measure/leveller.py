"""The preset `field` on converters' words, with no software between: at any level, with faults, and in fades."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fso_combiner import Config, FixedModel, load_config
from fso_combiner.studies.outages.long_run import measure_windows
from fso_combiner.studies.outages.outage import fec_limit_db, hurried
from fso_combiner.studies.trials.trial import TRUTH_STRIDE, LinkTrial, Result
from tools.measure.trials import Cells, Settings, Trials, mean_and_worst

_WORD_BITS = 16
_OFFSETS = np.linspace(-300, 300, 16).reshape(4, 4)
"""The converters' own DC, in steps of a word."""
_SAMPLES = 1 << 20
_SHORT_SPAN = 1 << 15
_END = _SAMPLES - _SHORT_SPAN
"""The meter leaves out the record's last blocks."""
_Span = tuple[int, int]
_SETTLED = _END - (1 << 17), _END
_SETTLING_SAMPLES = 50_000
_STILL = {"link.symbols": _SAMPLES // 2, "link.scintillation": "off", "input.gain": "words"}
_MATCHED = {"link.skew_rms_samples": 0}
_USUAL = (8, 7, 6, 5)
_USEFUL_BOUND_DB = 6


class _Level(NamedTuple):
    """The mean rms of the rails in dBFS, before and after a step."""

    first: float
    last: float
    step_at: int = 0


def _still(snr_db: Sequence[float], settings: Settings) -> Config:
    return load_config("field", {**_STILL, "link.snr_db": list(snr_db), **settings})


def _with_and_without(field: Config) -> dict[str, Config]:
    """And `rfsoc` as it was released, on the same link."""
    released = load_config("rfsoc", {"loop.revision": 0})
    return {"`field`": field, "`rfsoc`": replace(released, link=field.link, input=field.input)}


def _on_words(trial: LinkTrial, config: Config, level: _Level, span: _Span = _SETTLED) -> Result:
    """The SNR of a span of samples. The calibration is the trial's own, so it is one for all levels."""
    model = FixedModel(trial.calibrated(config))
    design, top = model.design, 1 << _WORD_BITS - 1
    rails = trial.field.view(np.float64) * (top / design.full_scale * 10 ** (config.hardware.adc_backoff_db / 20))
    rails[: level.step_at] *= 10 ** (level.first / 20)
    rails[level.step_at :] *= 10 ** (level.last / 20)
    # Only a leveller can take out a DC that came after the calibration.
    words = np.clip(np.rint(rails + _OFFSETS * config.leveller.enabled), -top, top - 1).astype(np.int16)
    codes = model.process_codes(words[: len(words) // design.lanes * design.lanes] >> _WORD_BITS - config.bits.adc)
    aided = trial.assess(design.formats["output"].real(codes).view(np.complex128), design.delay_step_samples).aided
    assert aided
    early, late = (
        aided.sums.part(first // TRUTH_STRIDE, end // TRUTH_STRIDE).total().readings()
        for first, end in ((_SAMPLES // 4 - _SHORT_SPAN, _SAMPLES // 4), span)
    )
    swapped = bool(early.swapped[0] != late.swapped[0])
    return {"snr_db": float(late.snr_db[0]), "locked": bool(model.state.locked), "swapped": swapped}


def _bound_db(config: Config) -> float:
    live = np.delete(np.array(config.link.snr_db), list(config.link.dead))
    return float(10 * np.log10(np.sum(10 ** (live / 10))))


def _signed(value: float) -> str:
    return f"{value:g}".replace("-", "−")


def levels(trials: Trials) -> Cells:
    after_step = _END - _SHORT_SPAN, _END
    late, early = after_step[0] - _SETTLING_SAMPLES, _SAMPLES // 4
    usual, qam = _still(_USUAL, {}), _still([12] * 4, {"link.modulation": "16qam"})
    cases = [(usual, _Level(db, db)) for db in (-14, -22, -37, -49)]
    cases += [(usual, _Level(*pair, late)) for pair in ((-29, -14), (-14, -29), (-49, -34), (-34, -49))]
    cases += [
        (_still([8] * 4, _MATCHED), _Level(-22, -9, early)),
        (_still([-4] * 4, _MATCHED), _Level(-22, -40, early)),
        (_still([20, -5, -5, -5], _MATCHED), _Level(-22, -22)),
        *((qam, _Level(db, db)) for db in (-14, -34)),
    ]
    rows, spanned = [], {case: (*case, after_step if case[1].step_at == late else _SETTLED) for case in cases}
    for (config, level), results in trials.run(_on_words, spanned).items():
        signal = ", ".join(map(_signed, config.link.snr_db)) + (", 16-QAM" if config == qam else "")
        step = f", then {_signed(level.last)} {'shortly' if level.step_at == late else 'long'} before"
        gap = mean_and_worst(_bound_db(config) - results["snr_db"])
        rows.append([signal, _signed(level.first) + step * bool(level.step_at), gap, str(results["locked"].sum())])
    return ["Es/N0 by aperture, dB", "level, dBFS", "gap", "locked"], rows


def faults(trials: Trials) -> Cells:
    """Each design is at its own level."""
    start, end = _SAMPLES // 4, _SAMPLES // 4 * 3
    dies = {"link.dead": [0], "link.dead_spans": [[start, _SAMPLES]]}
    # If the polarisation turned in the dark, no combiner could know which output was which.
    blackout = {"link.blackouts": [[start, end]], "link.polarization_max_hz": 0}
    named: dict[str, tuple[Settings, _Span]] = {
        "An aperture is silent": ({"link.dead": [0]}, _SETTLED),
        "It falls silent": (dies, _SETTLED),
        "It gives loud noise": ({"link.dead": [0], "link.dead_kind": "noise"}, _SETTLED),
        "It turns to loud noise": (dies | {"link.dead_kind": "noise"}, _SETTLED),
        "All light is out for 524,288 samples": (blackout, (end + _SHORT_SPAN, end + 2 * _SHORT_SPAN)),
    }
    cases = {}
    for name, (fault, span) in named.items():
        designs = _with_and_without(_still(_USUAL, fault))
        for preset, config in designs.items():
            own_db = -config.hardware.adc_backoff_db
            cases[name, preset] = config, _Level(own_db, own_db), span
    cells = {
        key: f"{mean_and_worst(_bound_db(cases[key][0]) - results['snr_db'])}, {results['swapped'].sum()}"
        for key, results in trials.run(_on_words, cases).items()
    }
    return ["fault", *designs], [[name, *(cells[name, preset] for preset in designs)] for name in named]


def fades(trials: Trials) -> Cells:
    link = {"link.scintillation": "wave_optics", "link.snr_db": [6], "input.gain": "words"}
    designs = _with_and_without(load_config("field", link))
    sped_up = {name: hurried(config, seconds=0.01, speedup=10) for name, config in designs.items()}
    cases = {name: (config.link, config) for name, config in sped_up.items()}
    rows = []
    for name, results in trials.run(measure_windows, cases).items():
        bound, fixed, limit = results["bound"], results["fixed"], fec_limit_db(cases[name][0])
        gaps = np.ma.masked_where(bound <= _USEFUL_BOUND_DB, bound - fixed)
        outages = (f"{np.mean(snr_db < limit):.1%}" for snr_db in (bound, fixed))
        rows.append([name, f"{gaps.mean():.2f} ({gaps.mean(axis=1).max():.2f})", *outages])
    return ["design", "gap while the bound is above 6 dB", "outage of the bound", "outage"], rows
