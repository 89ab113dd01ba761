"""The keys of the simulated link. The defaults are the paper's scenario."""

from dataclasses import dataclass

from fso_combiner.config.allowed import Flag, Number, Whole, Word
from fso_combiner.config.section import Section, key

MAX_APERTURES = 64
SAMPLES_PER_SYMBOL = 2
_HERTZ = Number(0, 1e12)


@dataclass(frozen=True)
class LinkConfig(Section):
    """The simulated transmitter and channel."""

    name = "link"

    apertures: int = key(16, Whole(1, MAX_APERTURES), "Apertures, N. A capture brings its own count")
    symbols: int = key(1 << 17, Whole(1, 1 << 24), "Symbols per polarisation; the record has twice as many samples")
    modulation: str = key("qpsk", Word("qpsk", "16qam"), "Constellation of each polarisation, with a mean power of 2")
    seed: int = key(1, Whole(0, (1 << 63) - 1), "Seed of every random draw")
    osnr_db: float = key(3.0, Number(-30, 100, infinite=True), "Mean OSNR of one aperture in 12.5 GHz; inf is no noise")
    symbol_rate_hz: float = key(25e9, Number(1e3, 1e12), "Symbol rate")
    rolloff: float = key(0.2, Number(0.01, 1), "Roll-off of the root-raised-cosine filter")
    filter_span: int = key(64, Whole(2, 1024), "Length of that filter in symbols")
    tones: int = key(32, Whole(1, 256), "Tones in each phase and polarisation disturbance")
    phase_rms_rad: float = key(5.0, Number(0, 1000), "Phase disturbance of each aperture")
    phase_max_hz: float = key(1e6, _HERTZ, "Its highest tone")
    polarization_rms_rad: float = key(1.0, Number(0, 1000), "Polarisation rotation of each aperture")
    polarization_max_hz: float = key(1e6, _HERTZ, "Its highest tone")
    scintillation: str = key("paper", Word("paper", "stationary", "off"), "Gamma-Gamma fading process")
    alpha: float = key(4.0, Number(0.1, 1000), "Gamma-Gamma shape of the large eddies")
    beta: float = key(1.2, Number(0.1, 1000), "Gamma-Gamma shape of the small eddies")
    scintillation_hz: float = key(1e4, Number(1e-3, 1e12), "Corner frequency of the fading")
    edfa: bool = key(True, Flag(), "Level each aperture's power")
    edfa_window: int = key(1000, Whole(1, 1 << 24), "Samples over which the amplifier measures power")
    edfa_max_gain: float = key(20.0, Number(1, 1e6), "Highest field gain of the amplifier")
    skew_rms_samples: float = key(0.0, Number(0, 64), "Spread of the apertures' delays")
    jones: bool = key(False, Flag(), "Give each aperture a random unitary Jones matrix too")
    tx_linewidth_hz: float = key(1e5, _HERTZ, "Linewidth of the transmit laser")
    lo_linewidth_hz: float = key(1e5, _HERTZ, "Linewidth of the local oscillator")
    frequency_offset_hz: float = key(1e9, Number(-1e12, 1e12), "Offset of the carrier from the local oscillator")
    polarizations: int = key(2, Whole(1, 2), "Polarisations that carry a signal")

    @property
    def samples(self) -> int:
        return self.symbols * SAMPLES_PER_SYMBOL

    @property
    def sample_rate_hz(self) -> float:
        return self.symbol_rate_hz * SAMPLES_PER_SYMBOL
