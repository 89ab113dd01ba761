"""An architecture's run-time controls: their configured values, and the values that it refuses."""

from fso_combiner.base.errors import InputError
from fso_combiner.config.controls import FRONT_END_CONTROLS, GEAR_CONTROLS, Controls
from fso_combiner.config.loop import LoopConfig
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.updaters.rules import updater_of

_QAM16_RING_SPACING = 0.8
"""The rings of 16-QAM have 0.2, 1 and 1.8 times the mean power."""
_LN10 = 2.302585092994046


def configured_controls(shape: Architecture, loop: LoopConfig) -> Controls:
    """The controls of the loop, with a derived value for each step that is left on auto."""
    derived = updater_of(shape).derived_steps()
    steps = {name: getattr(loop, name) for name in derived if getattr(loop, name) != "auto"}
    if loop.weight_base == "10":
        steps |= {name: steps[name] * _LN10 for name in steps.keys() & {"mu_q", "mu_c"}}
    spacing = _QAM16_RING_SPACING * loop.r_ref if shape.multi_radius else 0.0
    controls = Controls(r_ref=loop.r_ref, r_spacing=spacing, startup_samples=loop.startup_samples)
    return controls.changed(derived | steps)


def checked(shape: Architecture, controls: Controls) -> Controls:
    """Return the controls, or refuse them if they do not suit the updater or the front end."""
    updater_of(shape).check_controls(controls)
    for name, pin in zip(GEAR_CONTROLS, controls.pinned_gears(), strict=True):
        if pin is not None and (pin > shape.gears or not shape.gears):
            raise InputError(
                f"{name} = {pin} needs a design with that gear, and this one has loop.gears = {shape.gears}"
            )
    if not controls.adapt_leveller and not shape.leveller:
        raise InputError("adapt_leveller is a control of the leveller: set leveller.enabled=true")
    for name in FRONT_END_CONTROLS:
        entries = len(getattr(controls, name))
        if entries and not shape.taps:
            raise InputError(f'{name} is a control of the front end, and front_end.mode is "off"')
        if shape.taps and entries != shape.apertures:
            raise InputError(f"{name} has {entries} entries: give one for each of the {shape.apertures} apertures")
    if controls.rail_delay_samples and not shape.rail_delays:
        raise InputError("rail_delay_samples is a control of the rails' delays: set front_end.rail_delays=true")
    if shape.rail_delays and (entries := len(controls.rail_delay_samples)) != shape.apertures:
        raise InputError(
            f"rail_delay_samples has {entries} entries: give one for each of the {shape.apertures} apertures"
        )
    if (longest := max(controls.delay_samples, default=0)) >= 1 << shape.delay_bits:
        raise InputError(
            f"delay_samples = {longest:g} is not below the {1 << shape.delay_bits} samples of the delay lines: "
            "raise front_end.max_skew_samples"
        )
    return controls
