"""Each baseline's best settings by coordinate search, over the links that it is shown on."""

import itertools
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np

from fso_combiner import Config
from fso_combiner.paper import methods
from fso_combiner.paper.experiments import OPTICS, OSNRS_DB
from fso_combiner.paper.measures import measure_aided
from fso_combiner.studies.trials.trial import Job, RecordRecipe
from tools.measure.trials import Cells, Settings, Trials

_FACTOR, _LEAST_GAIN_DB = 1.6, 0.005


def _tune(method: Any, links: Sequence[Settings], trials: Trials) -> list[str]:
    # Each link has as many records as there are seeds, and no two records share a seed.
    configs = [Config().override({"link.seed": trials.seeds[0], **link}) for link in links] * len(trials.seeds)

    def snr_db(candidate: Any) -> float:
        jobs = [Job(RecordRecipe.of(config, i), measure_aided, (candidate,)) for i, config in enumerate(configs)]
        return float(np.mean([result["snr_db"] for result in trials.runner.run(jobs, trials.label, keep_trials=True)]))

    names = [item.name for item in fields(method) if item.type is float and getattr(method, item.name)]
    before = None
    while method != before:
        before = method
        for name, factor in itertools.product(names, (_FACTOR, 1 / _FACTOR)):
            candidate = replace(method, **{name: float(f"{getattr(method, name) * factor:.2g}")})
            if snr_db(candidate) > snr_db(method) + _LEAST_GAIN_DB:
                method = candidate
    return [f"`{method}`", f"{snr_db(method):.2f}"]


def tuned(trials: Trials) -> Cells:
    osnrs, optics = [{"link.osnr_db": osnr_db} for osnr_db in OSNRS_DB], list(OPTICS.values())
    simple = methods.Mimo(), methods.EqualGain(), methods.OpenLoopMrc(), methods.Spgd()
    rows = [_tune(method, osnrs, trials) for method in simple]
    rows += [_tune(method, optics, trials) for method in (methods.LONG_MIMO, methods.Equalized())]
    return ["method", "mean SNR"], rows
