"""What `loop.revision` gains on light whose level nothing holds."""

from dataclasses import replace

import numpy as np

from fso_combiner import Config, FixedModel, load_config
from fso_combiner.design.tables import LEVEL
from fso_combiner.studies.trials.trial import LinkTrial, Result
from tools.measure.gears import span_gaps_db
from tools.measure.trials import Cells, Trials, mean_and_worst

_PRESETS, _REVISIONS = ("lab", "rfsoc"), (0, 1)
_PIECES = 64
_LINK = {"link.symbols": 1 << 19, "link.scintillation": "off", "link.edfa": False, "link.skew_rms_samples": 0}
_FAINT, _UNEQUAL, _STRONG = [-4] * 4, [20, -5, -5, -5], [8] * 4
_ROWS = {
    # Es/N0 by aperture; the level after the first quarter, in dB; whether the apertures have equal power at the ADC.
    "4 × −4 dB": (_FAINT, 0, False),
    "That, 15 dB down": (_FAINT, -15, False),
    "That, 18 dB down": (_FAINT, -18, False),
    "20, −5, −5 and −5 dB, of equal power": (_UNEQUAL, 0, True),
    "That, of equal noise": (_UNEQUAL, 0, False),
    "That, 2 dB up": (_UNEQUAL, 2, False),
    "4 × 8 dB, 8 dB up": (_STRONG, 8, False),
    "4 × 8 dB, 13 dB up": (_STRONG, 13, False),
}


def _config(preset: str, revision: int, snr_db: list[int]) -> Config:
    link = load_config("rfsoc", _LINK | {"link.snr_db": snr_db}).link
    return replace(load_config(preset, {"loop.revision": revision, "front_end.mode": "set"}), link=link)


def _measure(trial: LinkTrial, config: Config, step_db: float, equal_power: bool) -> Result:
    """The gap over the last quarter, and the lock bit over the second half. The front end equalises the powers."""
    samples, powers = trial.link.samples, np.mean(abs(trial.field) ** 2, axis=(0, 2))
    at_the_adc = np.sqrt(LEVEL / (powers if equal_power else np.full_like(powers, powers.mean())))
    field, model = trial.field * at_the_adc[:, None], FixedModel(config)
    field[samples // 4 :] *= 10 ** (step_db / 20)
    model.write(correction=[(gain, 0.0, gain) * 2 for gain in (np.sqrt(LEVEL / powers) / at_the_adc).tolist()])
    pieces, lock_bits = [], []
    for piece in np.array_split(field, _PIECES):
        pieces.append(model.process(piece))
        lock_bits.append(bool(model.state.locked))
    ((gap_db,),) = span_gaps_db(trial, np.concatenate(pieces), (3 * samples // 4, samples // 4))
    return {"gap_db": gap_db, "lock_bit": float(np.mean(lock_bits[_PIECES // 2 :]))}


def revisions(trials: Trials) -> Cells:
    designs = [(preset, revision) for preset in _PRESETS for revision in _REVISIONS]
    cases = {(row, each): (_config(*each, snr_db), *rest) for row, (snr_db, *rest) in _ROWS.items() for each in designs}
    results = trials.run(_measure, cases)
    cells = {key: f"{mean_and_worst(own['gap_db'])}, {own['lock_bit'].mean():.0%}" for key, own in results.items()}
    header = ["Es/N0 by aperture, and level", *(f"`{preset}`, revision {revision}" for preset, revision in designs)]
    return header, [[row, *(cells[row, each] for each in designs)] for row in _ROWS]
