"""The leveller: a stage ahead that removes each rail's DC, and brings each aperture to one level. See docs/leveller.md.

It measures ahead of its own gain, so it is no loop: one block of samples shows the gain that a new level needs.
"""

import math
from dataclasses import replace
from functools import cached_property

from fso_combiner.config.circuit import Circuit
from fso_combiner.config.controls import Controls
from fso_combiner.design import tables
from fso_combiner.design.ahead import StageAhead
from fso_combiner.design.architecture import Leveller
from fso_combiner.design.design import Design, Parameters
from fso_combiner.design.format import Format, Signal, requantized
from fso_combiner.design.formulas import Formulas, tree_levels
from fso_combiner.design.updaters.predictive.constants import LOG_FRAC
from fso_combiner.parsing.columns import RAILS

BLOCK_VALUES = 256
"""A block measures this many values of an aperture, over all its rails. That gives its level within about 0.4 dB."""
LAG_BEATS = 16
"""What a block measured applies this many beats after it. Any pipeline fits in."""
OFFSET_FRAC = 4
"""An offset has this many bits below a converter's code, so that its rounding adds nothing to the converter's."""
SLOWEST_OFFSET_SHIFT = 8
"""An offset starts as the mean of the blocks so far, and ends by moving 2^−this of its error in each block."""
GAIN_SHIFT = 5
"""The gain moves by 2^−this of its error in each block, which leaves it a jitter of 0.06 dB."""
JUMP_OCTAVES = 0.75
"""A larger error is taken at once. Noise alone is seven standard deviations from it."""
GAIN = Format(LOG_FRAC + 4, LOG_FRAC, signed=False)
"""log2 of the gain from the converter's full scale to the output's. It is never negative."""
FACTOR_FRAC = 8
MEAN_MAGNITUDE = math.sqrt(2 / math.pi)
"""Of Gaussian noise with an rms of 1. A signal's is up to 0.7 dB larger, which the loop's weights take up."""
DB_PER_OCTAVE = 20 * math.log10(2)

CLOCKS = 6
"""Its latency."""
STAGES = Formulas(f"""
MEASURED_LANES = min(LANES, 2)  # two neighbours have both phases of a symbol
MEASURED_RAILS = 2 if ONE_INPUT else 4
OFFSET_STAGE = 1  # where the codes meet their offsets
CENTRED_STAGE = OFFSET_STAGE + 1  # where they meet their factor
LEVELLED_STAGE = {CLOCKS}
MAGNITUDE_STAGE = CENTRED_STAGE + 1 + tree(MEASURED_LANES * MEASURED_RAILS)  # of a beat's sum of magnitudes
LEVELLER_GAIN_STAGE = MAGNITUDE_STAGE + 7
""")


def block_beats(leveller: Leveller, polarizations: int) -> int:
    return BLOCK_VALUES // (leveller.measured_lanes * 2 * polarizations)


def offset_sum_bits(polarizations: int) -> int:
    """A block measures 2^this samples of each rail."""
    return tree_levels(BLOCK_VALUES // (2 * polarizations))


def factor_of(gain: int) -> int:
    """The code of 2^gain: a table has the fraction of an octave, and each whole octave is a shift."""
    octaves, fraction = divmod(gain, 1 << GAIN.frac)
    return tables.exp_table(GAIN.frac, float(1 << FACTOR_FRAC))[fraction] << octaves


def _gain_code(db: float) -> int:
    return round(math.ldexp(db / DB_PER_OCTAVE, GAIN.frac))


class LevellerDesign(StageAhead):
    name, instance = "leveller", "leveller.bank"

    @staticmethod
    def behind(circuit: Circuit) -> Circuit | None:
        """The design behind it takes its output for the codes of an ADC."""
        if not circuit.leveller.enabled:
            return None
        return replace(
            circuit,
            leveller=circuit.leveller.changed({"enabled": False}),
            hardware=circuit.hardware.changed({"adc_backoff_db": circuit.leveller.backoff_db}),
            bits=circuit.bits.changed({"adc": circuit.bits.levelled}),
        )

    def __init__(self, circuit: Circuit, inner: Design) -> None:
        super().__init__(circuit, inner)
        hardware, bits, f = circuit.hardware, circuit.bits, self.formats
        self.full_scale = tables.adc_full_scale(hardware.adc_backoff_db)
        self.highest_gain = _gain_code(circuit.leveller.max_gain_db)
        expected_db = hardware.adc_backoff_db - circuit.leveller.backoff_db
        self.first_gain = min(max(_gain_code(expected_db), 0), self.highest_gain)
        """After reset, the gain suits the level that `hardware.adc_backoff_db` states."""
        first, highest = (float(GAIN.real(code)) for code in (self.first_gain, self.highest_gain))
        self.shape = Leveller(self.lanes, first, highest, self.full_scale, inner.full_scale)
        self.architecture = replace(inner.architecture, leveller=self.shape)
        self.block_beats = block_beats(self.shape, hardware.polarizations)

        switches = {"LANES": self.lanes, "ONE_INPUT": hardware.polarizations == 1}
        at = STAGES.solved(switches | {"ADDERS_PER_CLOCK": hardware.adders_per_clock})
        stages = {name: stage + CLOCKS for name, stage in inner.pipeline.stages.items()}
        stages |= {name: at[f"{name.upper()}_STAGE"] for name in ("offset", "centred", "levelled", "leveller_gain")}
        self.pipeline = replace(inner.pipeline, stages=stages)

        f["adc"] = Format.ranged(bits.adc, 0)
        f["offset"] = Format.ranged(bits.adc + OFFSET_FRAC, 0)
        f["centred"] = f["offset"].summed(2)
        f["leveller_gain"] = GAIN
        f["factor"] = Format(FACTOR_FRAC + 1 + (self.highest_gain >> GAIN.frac), FACTOR_FRAC, signed=False)
        f["levelled"] = inner.formats["adc"]
        self.requantizations |= requantized(
            {"levelled": (f["centred"] * f["factor"], "levelled")}, f, hardware.rounding
        )
        rms_codes = math.ldexp(math.sqrt(tables.LEVEL / 2) / inner.full_scale, f["centred"].frac)
        self.target_log = tables.log2_code(BLOCK_VALUES * MEAN_MAGNITUDE * rms_codes, GAIN.frac)
        """log2 of a block's sum of magnitudes, in codes, at the level that needs no gain."""

    def inner_controls(self, controls: Controls) -> Controls:
        return controls.changed({"adapt_leveller": True})

    @property
    def word_keys(self) -> frozenset[str]:
        return self.inner.word_keys | {"bits.levelled", "leveller.backoff_db"}

    @cached_property
    def own_signals(self) -> dict[str, Signal]:
        stream = {"lane": self.lanes, "aperture": self.apertures}
        return {
            **self._signal("input", self.formats["adc"], RAILS, **stream),
            **self._signal("offset", self.formats["offset"], RAILS, aperture=self.apertures),
            **self._signal("levelled", self.formats["levelled"], RAILS, **stream),
            **self._signal("leveller_gain", GAIN, (), aperture=self.apertures),
            **self.flag_words,
        }

    @cached_property
    def signals(self) -> dict[str, Signal]:
        later = {name: replace(each, stage=each.stage + CLOCKS) for name, each in self.inner.signals.items()}
        return self.own_signals | {name: signal for name, signal in later.items() if name != "input"}

    @cached_property
    def parameters(self) -> Parameters:
        return self.inner.parameters | {
            "LEVELLER": 1,
            "ADC_WIDTH": self.formats["adc"].width,
            "LEVELLED_WIDTH": self.formats["levelled"].width,
            "FIRST_GAIN": self.first_gain,
            "HIGHEST_GAIN": self.highest_gain,
            "TARGET_LOG": self.target_log,
        }
