"""From a circuit's keys to the architecture that they ask for."""

from dataclasses import replace

from fso_combiner.base.errors import InputError
from fso_combiner.config.circuit import Circuit
from fso_combiner.config.loop import PAPER_R_REF
from fso_combiner.design.architecture import Architecture
from fso_combiner.design.lock import Lock
from fso_combiner.design.tables import LEVEL, adc_full_scale
from fso_combiner.design.updaters.rules import RULES

_AUTO_OCTAVES = (3, 4, 5)
"""A higher clamp would need a longer weight than the default."""
_LOCK_WINDOW_POWERS = 8192
"""Over this many powers, the kurtosis of noise stays five standard deviations above the threshold of lock."""


def undelayed_architecture(circuit: Circuit) -> Architecture:
    """The architecture without its loop delays, which follow from the pipeline."""
    hardware, loop = circuit.hardware, circuit.loop
    gradient_lanes = hardware.lanes if hardware.gradient_lanes == "all" else hardware.gradient_lanes
    if gradient_lanes > hardware.lanes:
        raise InputError(
            f"hardware.gradient_lanes = {gradient_lanes} is not allowed: "
            f"use at most hardware.lanes, which is {hardware.lanes}"
        )
    RULES[loop.rule].check(circuit)
    if hardware.polarizations < circuit.signal_polarizations:
        raise InputError(
            "receivers of one polarisation cannot separate two signals: "
            "with hardware.polarizations = 1, set link.polarizations = 1 too"
        )
    outputs = circuit.signal_polarizations
    jones = hardware.polarizations == 2 and (loop.polarization == "jones" or outputs == 1)
    # One output needs no global state, as the power gradients alone turn the signal onto it.
    theta_g = "off" if outputs == 1 else loop.theta_g
    if jones and theta_g == "separate":
        theta_g = "merged"
    shape = Architecture(
        circuit.apertures,
        hardware.lanes,
        gradient_lanes,
        loop.rule,
        q_with_pn=loop.weight_update == "with_pn",
        multi_radius=loop.error == "multi_radius",
        theta_g=theta_g,
        weight_octaves=(hardware.weight_min_octaves, _upper_clamp(circuit)),
        inputs=hardware.polarizations,
        outputs=outputs,
        jones=jones,
        bpsk=jones and theta_g != "off" and circuit.bpsk,
        extra_clocks=circuit.extra_clocks,
        lock=lock_of(circuit, gradient_lanes),
        relative_power=loop.r_ref / PAPER_R_REF if loop.scale_with_r_ref else 1.0,
        false_lock_guard=loop.false_lock_guard,
        gears=RULES[loop.rule].auto_gears if loop.gears == "auto" else loop.gears,
        revision=loop.revision,
    )
    return with_front_end(shape, circuit)


def with_front_end(shape: Architecture, circuit: Circuit) -> Architecture:
    front_end = circuit.front_end
    if front_end.taps % 2:
        raise InputError(f"front_end.taps = {front_end.taps} is not allowed: use an even number")
    if front_end.mode == "off":
        return shape
    delay_bits = max(2 * front_end.max_skew_samples + 1, circuit.hardware.lanes).bit_length()
    return replace(shape, taps=front_end.taps, delay_bits=delay_bits, rail_delays=front_end.has_rail_delays)


def _upper_clamp(circuit: Circuit) -> int:
    """The upper clamp of q, in octaves.

    On auto, it is high enough for one aperture alone to reach R_ref. Otherwise an aperture at the clamp would keep all
    other weights low.
    """
    if circuit.hardware.weight_max_octaves != "auto":
        return circuit.hardware.weight_max_octaves
    # The radius error settles noise at a mean power of R_ref / 2.
    least_squared = circuit.apertures**2 * circuit.loop.r_ref / 2 / LEVEL
    return next((octaves for octaves in _AUTO_OCTAVES if 4**octaves > least_squared), _AUTO_OCTAVES[-1])


def lock_of(circuit: Circuit, gradient_lanes: int) -> Lock | None:
    loop, lanes = circuit.loop, circuit.hardware.lanes
    samples = loop.lock_samples
    updater = RULES[loop.rule]
    if samples == "auto":
        powers_per_beat = gradient_lanes * circuit.signal_polarizations
        samples = _LOCK_WINDOW_POWERS // powers_per_beat * lanes if updater.detects_lock else 0
    if not samples:
        return None
    if samples < 2 * lanes:
        raise InputError(f"loop.lock_samples = {samples} is less than two beats: use {2 * lanes} or more")
    hold_samples = loop.hold_samples if updater.holds_in_fades else 0
    full_scale = adc_full_scale(circuit.hardware.adc_backoff_db)
    return Lock(samples // lanes, -(-hold_samples // samples), 0, loop.coherent_lock, full_scale)
