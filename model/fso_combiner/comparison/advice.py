"""What to change when a run loses too much."""

from collections.abc import Mapping

from fso_combiner.design.design import Design

_LARGE_ALGORITHM_LOSS_DB = 1.0
_LARGE_ARCHITECTURE_LOSS_DB = 0.5
_LARGE_WORD_LENGTH_LOSS_DB = 0.2
_HEAVY_CLIPPING = 0.005


def advice(design: Design, loss_db: Mapping[str, float], saturations: Mapping[str, int], samples: int) -> list[str]:
    notes = []
    loop = design.config.loop
    own_steps = [f"loop.{name}" for name in design.step_scales if getattr(loop, name) != "auto"]
    check_steps = [f"set {', '.join(own_steps)} to auto"] if own_steps else []
    if loss_db.get("algorithm", 0) > _LARGE_ALGORITHM_LOSS_DB:
        remedies = check_steps + (["set input.gain=auto"] if design.config.input.gain != "auto" else [])
        if design.architecture.multi_radius:
            remedies.append("set loop.error=single_radius, as the rings are not distinct before a matched filter")
        notes.append(
            f"Even with no delay the loop loses {loss_db['algorithm']:.1f} dB. "
            + (
                _try(remedies)
                or "The link fades or turns faster than it follows, or is too faint: see docs/results.md for its range."
            )
        )
    if loss_db.get("architecture", 0) > _LARGE_ARCHITECTURE_LOSS_DB:
        round_trip = design.lanes * (design.pipeline.delays.angle + 1)
        notes.append(
            f"The architecture loses {loss_db['architecture']:.1f} dB: an update takes {round_trip} samples to come "
            f"round. {_try(check_steps + _architecture_remedies(design))}".strip()
        )
    if loss_db.get("word_lengths", 0) > _LARGE_WORD_LENGTH_LOSS_DB:
        notes.append(
            f"The word lengths lose {loss_db['word_lengths']:.1f} dB. Lengthen the words in [bits], and give "
            "[headroom] to any signal that saturates."
        )
    clipped = saturations["adc"] / (samples * design.apertures * 4)
    if clipped > _HEAVY_CLIPPING:
        notes.append(f"The ADC clips {clipped:.1%} of its values. Raise hardware.adc_backoff_db, or lower input.gain.")
    return notes


def _architecture_remedies(design: Design) -> list[str]:
    hardware = design.config.hardware
    options = [
        (not design.architecture.robust, "set loop.rule=robust"),
        (design.gradient_lanes < design.lanes, f"raise hardware.gradient_lanes from {design.gradient_lanes}"),
        (hardware.extra_delay > 0, f"lower hardware.extra_delay from {hardware.extra_delay}"),
        (design.lanes > 1, f"lower hardware.lanes from {design.lanes}"),
        (hardware.adders_per_clock < 4, f"raise hardware.adders_per_clock from {hardware.adders_per_clock}"),
    ]
    return [remedy for applies, remedy in options if applies]


def _try(remedies: list[str]) -> str:
    return f"To mend it, {', or '.join(remedies)}." if remedies else ""
