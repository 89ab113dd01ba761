"""The keys of the algorithm."""

from dataclasses import dataclass
from typing import Literal

from fso_combiner.config.allowed import Either, Flag, Number, OneOf, PowerOfTwo, Whole
from fso_combiner.config.section import Section, key

AutoNumber = float | Literal["auto"]
STEP = Number(0, 100)
STEPS = ("mu_phi", "mu_theta", "mu_q", "mu_g", "mu_c")
GEAR = Whole(0, 6)
GEARED_LOOPS = ("phi", "theta", "q", "g")
"""The loops that have a gear each. The gear of q also shifts the step of the common gain."""
R_REF = Number(0.125, 8)
PAPER_R_REF = 2.0
STARTUP_SAMPLES = Whole(0, 1 << 31)
_AUTO_STEP = Either(STEP, OneOf("auto"))


@dataclass(frozen=True)
class LoopConfig(Section):
    """The adaptive loop. A step left on auto is derived from apertures, lanes and delay."""

    name = "loop"

    rule: str = key(
        "paper",
        OneOf("paper", "robust", "predictive"),
        "The update rule. robust is made for loop delay, and predictive for many lanes and strong signals",
    )
    mu_phi: AutoNumber = key("auto", _AUTO_STEP, "Step of the phases φn")
    mu_theta: AutoNumber = key("auto", _AUTO_STEP, "Step of the polarisation angles θn")
    mu_q: AutoNumber = key("auto", _AUTO_STEP, "Step of the log-weights qn")
    mu_g: AutoNumber = key("auto", _AUTO_STEP, "Step of the global angle θg")
    mu_c: AutoNumber = key("auto", _AUTO_STEP, "Step of the common gain, in the robust rule")
    r_ref: float = key(PAPER_R_REF, R_REF, "Reference of the radius error, R_ref")
    error: str = key(
        "single_radius",
        OneOf("single_radius", "multi_radius"),
        "Measure the radius error ε against R_ref, or against the nearest ring of 16-QAM",
    )
    weight_update: str = key(
        "with_pn", OneOf("with_pn", "without_pn"), "Whether the paper's rule scales the weight gradient by pn"
    )
    weight_base: str = key("e", OneOf("e", "10"), "With 10, pn = 10^qn / N, and mu_q and mu_c are steps of that qn")
    theta_g: str = key(
        "separate",
        OneOf("separate", "merged", "off"),
        "Whether the global angle has its own accumulator, is added into every θn, or is left out",
    )
    startup_samples: int = key(0, STARTUP_SAMPLES, "Staged start-up: qn and θg hold for this many samples")
    polarization: str = key(
        "rotation",
        OneOf("rotation", "jones"),
        "Undo a real rotation, or any Jones matrix. A signal in one polarisation always gets jones",
    )
    lock_samples: int | Literal["auto"] = key(
        "auto",
        Either(PowerOfTwo(1 << 24, zero=True), OneOf("auto")),
        "Window of the lock detector, which holds the polarisation in a fade and drops dead apertures. With 0 there "
        "is no detector. Under the paper's rule, auto is 0",
    )
    hold_samples: int = key(
        1 << 25, Whole(0, 1 << 31), "The longest time for which the polarisation is held after lock is lost"
    )
    scale_with_r_ref: bool = key(
        True, Flag(), "Scale the auto steps and the words' ranges with r_ref. If false, they are those of r_ref = 2"
    )
    false_lock_guard: bool = key(
        True, Flag(), "Predictive rule: keeps a few strong apertures from locking in a state where they cancel"
    )
    gears: int | Literal["auto"] = key(
        "auto",
        Either(GEAR, OneOf("auto")),
        "How many times a loop may halve its own step. 0 keeps the steps fixed. Auto is 6 under the robust rule, and "
        "otherwise 0",
    )
    coherent_lock: bool = key(
        True,
        Flag(),
        "The lock detector also compares the apertures with each other, and so detects a fainter signal. It also "
        "gives clipped input less trust. If false, it uses the kurtosis alone",
    )
    revision: int = key(1, Whole(0, 1), "Which corrections to released arithmetic the design has. 0 has none")
