"""The design of `fso_core`: the data path and one updater. It knows nothing of any stage ahead of it."""

import math
from functools import cached_property

from fso_combiner.base.errors import InputError
from fso_combiner.config.circuit import Circuit
from fso_combiner.design import tables
from fso_combiner.design.bounds import cordic_truncation_error
from fso_combiner.design.controls import configured_controls
from fso_combiner.design.core_parameters import core_parameters
from fso_combiner.design.design import Design, Parameters
from fso_combiner.design.format import Signal
from fso_combiner.design.formats import requantizations, signal_formats, word_keys
from fso_combiner.design.front_end import front_end_controls, latency_samples
from fso_combiner.design.options import undelayed_architecture
from fso_combiner.design.signals import core_signals
from fso_combiner.design.updaters.rules import updater_of


class CoreDesign(Design):
    name = instance = "core"

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        hardware, undelayed = circuit.hardware, undelayed_architecture(circuit)
        self.pipeline = updater_of(undelayed).pipeline(hardware)
        self.architecture = self.pipeline.delayed(undelayed)
        self._refuse_clocks_with_no_block()
        self.front_end = front_end_controls(circuit.front_end, self.apertures)
        self.latency_samples = latency_samples(circuit.front_end)
        self.full_scale = tables.adc_full_scale(hardware.adc_backoff_db)
        self.rotated_unit = self.full_scale / tables.cordic_gain(hardware.cordic_stages)

        wanted = configured_controls(self.architecture, circuit.loop).changed(self.front_end)
        derived = self.updater.derived_steps()
        self.step_scales = self.updater.step_scales(self.rotated_unit)
        steps = {name: (getattr(wanted, name) or derived[name]) * self.step_scales.get(name, 0.0) for name in derived}
        self.formats = signal_formats(circuit, self.architecture, self.rotated_unit, steps)
        self.requantizations = requantizations(hardware, self.architecture, self.formats)
        self._refuse_short_words()
        self._refuse_what_the_model_cannot_hold()
        self.controls = self.realised(wanted)

    @cached_property
    def signals(self) -> dict[str, Signal]:
        return core_signals(self) | self.flag_words

    @cached_property
    def parameters(self) -> Parameters:
        return core_parameters(self)

    @property
    def word_keys(self) -> frozenset[str]:
        return word_keys(self.architecture)

    @cached_property
    def blocks_with_clocks(self) -> set[str]:
        shape = self.architecture
        blocks = {"basis", "cordic", "weight", "combine", "exp"} | self.updater.blocks_with_clocks
        if shape.taps:
            blocks |= {"correct", "delay_line", "interpolate"}
        if shape.jones:
            blocks.add("jones")
        if shape.lock:
            blocks.add("lock")
        return blocks

    def _refuse_short_words(self) -> None:
        bits, hardware, f = self.circuit.bits, self.circuit.hardware, self.formats
        low_octave, high_octave = self.architecture.weight_octaves
        # The CORDIC does not saturate. So the largest input and the truncation errors together must stay within ±4.
        gain = tables.cordic_gain(hardware.cordic_stages)
        spare_codes = cordic_truncation_error(hardware.cordic_stages) + 1
        least = [
            (
                "cordic",
                3 + math.ceil(math.log2(spare_codes / (4 - 2 * math.sqrt(2) * gain))),
                f"{hardware.cordic_stages} CORDIC stages could overflow",
            ),
            ("weight", high_octave - low_octave + 1, "the weight at the lower clamp of q could be zero"),
            ("phase", bits.angle, "the accumulators would be shorter than bits.angle"),
            ("q", bits.q - f["q"].frac + hardware.exp_table_bits, "q would not address the whole exponential table"),
            *self.updater.minima(f),
        ]
        for name, needed, reason in sorted(least, key=lambda rule: -rule[1]):
            if getattr(bits, name) < needed:
                raise InputError(f"bits.{name} = {getattr(bits, name)} is too few, as {reason}: use {needed} or more")
