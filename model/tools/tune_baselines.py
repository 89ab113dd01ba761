"""Tune each baseline's settings by coordinate search, on seeds that no published figure uses."""

from dataclasses import fields, replace
from typing import Any

import numpy as np

from fso_combiner import Config
from fso_combiner.paper import methods
from fso_combiner.studies.trial import Scenario, Trial

_FIRST_SEED, _SEEDS, _FACTOR, _LEAST_GAIN_DB = 101, 3, 1.6, 0.005


def tune(method: Any, trials: list[Trial]) -> None:
    def snr_db(candidate: Any) -> float:
        return float(np.mean([trial.score(candidate(trial))["snr_db"] for trial in trials]))

    best = snr_db(method)
    for name in [item.name for item in fields(method) if item.type is float and getattr(method, item.name)]:
        for factor in (_FACTOR, 1 / _FACTOR):
            start = best
            while True:
                candidate = replace(method, **{name: float(f"{getattr(method, name) * factor:.2g}")})
                if (score := snr_db(candidate)) < best + _LEAST_GAIN_DB:
                    break
                method, best = candidate, score
            if best > start:
                break
    print(f"{method}: {best:.2f} dB", flush=True)


if __name__ == "__main__":
    for link, tuned in (
        ({}, [methods.Mimo(), methods.EqualGain(), methods.OpenLoopMrc(), methods.Spgd()]),
        ({"link.skew_rms_samples": 0.5, "link.jones": True}, [methods.LONG_MIMO, methods.Equalized()]),
    ):
        config = Config().override({"link.seed": _FIRST_SEED, **link})
        records = [Trial(Scenario.of(config, index)) for index in range(_SEEDS)]
        for baseline in tuned:
            tune(baseline, records)
