"""The keys of the simulated link. The defaults are the paper's scenario."""

from dataclasses import dataclass
from typing import Literal

from fso_combiner.config.allowed import Either, Flag, ListOf, Number, OneOf, OneOrList, Pair, Whole
from fso_combiner.config.front_end import MAX_RAIL_SKEW_SAMPLES, MAX_SKEW_SAMPLES, Table
from fso_combiner.config.section import Section, key

MAX_APERTURES = 64
SAMPLES_PER_SYMBOL = 2
CAPTURE_SAMPLES_PER_SYMBOL = (1.2, 8.0)
"""The lowest and the highest rate of a capture that can be resampled."""
MAX_CLOCK_ERROR_PPM = 100
SAMPLE_RATE = Either(Number(1e3, 1e13), OneOf("auto"))
_HERTZ = Number(0, 1e12)
_MAX_SYMBOLS = 10**12
_SAMPLE = Whole(0, SAMPLES_PER_SYMBOL * _MAX_SYMBOLS)
_SPAN = ListOf(_SAMPLE, 2)


@dataclass(frozen=True)
class LinkConfig(Section):
    """The simulated transmitter, channel and receivers.

    A list by aperture may instead have a single entry, which then applies to every aperture.
    """

    name = "link"

    apertures: int = key(
        16,
        Whole(1, MAX_APERTURES),
        "Number of apertures, N, of the link and the circuit. A capture's own number replaces it",
    )
    symbols: int = key(1 << 17, Whole(1, _MAX_SYMBOLS), "Symbols per polarisation; there are twice as many samples")
    modulation: str = key(
        "qpsk",
        OneOf("qpsk", "16qam", "64qam", "bpsk"),
        "Constellation of each polarisation, with a mean power of 2. With Jones alignment, BPSK changes the circuit",
    )
    seed: int = key(1, Whole(0, (1 << 63) - 1), "Seed of every random draw")
    osnr_db: float = key(3.0, Number(-30, 100, infinite=True), "Mean OSNR of one aperture in 12.5 GHz; inf is no noise")
    symbol_rate_hz: float = key(25e9, Number(1e3, 1e12), "Symbol rate")
    rolloff: float = key(0.2, Number(0.01, 1), "Roll-off of the root-raised-cosine filter")
    filter_span: int = key(64, Whole(2, 1024), "Length of that filter in symbols")
    tones: int = key(32, Whole(1, 256), "Tones in each phase and polarisation disturbance")
    phase_rms_rad: float = key(5.0, Number(0, 1000), "Phase disturbance of each aperture")
    phase_max_hz: float = key(1e6, _HERTZ, "Highest tone of the phase disturbance")
    polarization_rms_rad: float = key(1.0, Number(0, 1000), "Polarisation rotation of each aperture")
    polarization_max_hz: float = key(1e6, _HERTZ, "Highest tone of the polarisation rotation")
    scintillation: str = key(
        "paper",
        OneOf("paper", "stationary", "wave_optics", "off"),
        "paper and stationary are Gamma-Gamma fading. wave_optics is phase screens, which also replace the phase tones",
    )
    alpha: float = key(4.0, Number(0.1, 1000), "Gamma-Gamma shape of the large eddies")
    beta: float = key(1.2, Number(0.1, 1000), "Gamma-Gamma shape of the small eddies")
    scintillation_hz: float = key(1e4, Number(1e-3, 1e12), "Corner frequency of the fading")
    edfa: bool = key(True, Flag(), "Whether an amplifier levels each aperture's power")
    edfa_window: int = key(1000, Whole(1, 1 << 24), "Samples over which the amplifier measures power")
    edfa_max_gain: float = key(20.0, Number(1, 1e6), "Highest field gain of the amplifier")
    skew_rms_samples: float = key(0.0, Number(0, 64), "Spread of the apertures' delays")
    jones: bool = key(False, Flag(), "Give each aperture a random unitary Jones matrix too")
    tx_linewidth_hz: float = key(1e5, _HERTZ, "Linewidth of the transmit laser")
    lo_linewidth_hz: float = key(1e5, _HERTZ, "Linewidth of the local oscillator")
    frequency_offset_hz: float = key(1e9, Number(-1e12, 1e12), "Offset of the carrier from the local oscillator")
    polarizations: int = key(2, Whole(1, 2), "Polarisations that carry a signal. The circuit is built for this many")
    pulse: str = key(
        "rrc",
        OneOf("rrc", "nrz"),
        "Root-raised-cosine pulses, or rectangular pulses whose spectrum is cut at the symbol rate",
    )
    snr_db: tuple[float, ...] = key((), OneOrList(Number(-60, 100)), "Mean Es/N0 by aperture, in place of osnr_db")
    common_jones: bool = key(False, Flag(), "Put one random unitary Jones matrix ahead of all apertures")
    jones_drift_rad_per_s: float = key(
        0.0, Number(0, 1e12), "Rms rate at which each aperture's state wanders over the whole Poincaré sphere"
    )
    skew_samples: tuple[float, ...] = key(
        (), OneOrList(Number(-MAX_SKEW_SAMPLES, MAX_SKEW_SAMPLES)), "Delay by aperture, on top of the random one"
    )
    blackouts: tuple[tuple[int, int], ...] = key(
        (), ListOf(_SPAN), "Spans of samples [first, end] in which no light arrives"
    )
    dead: tuple[int, ...] = key((), OneOrList(Whole(0, MAX_APERTURES - 1)), "The apertures whose receivers are dead")
    dead_kind: str = key(
        "silent",
        OneOf("silent", "faint", "noise"),
        "What a dead receiver gives: zeros, its usual output 20 dB down, or noise 10 dB above its usual output",
    )
    dead_spans: tuple[tuple[int, int], ...] = key(
        (),
        ListOf(_SPAN),
        "Spans of samples [first, end] in which those receivers are dead. If empty, they are always dead",
    )
    conjugated: tuple[bool, ...] = key((), OneOrList(Flag()), "By aperture, whether I and Q are swapped")
    gain_db: Table = key((), ListOf(ListOf(Number(-60, 60), 2)), "Gain of the receivers [x, y] by aperture")
    iq_gain_db: Table = key((), ListOf(ListOf(Number(-12, 12), 2)), "Gain of Q over that of I, [x, y] by aperture")
    iq_phase_deg: Table = key(
        (), ListOf(ListOf(Number(-45, 45), 2)), "Error ψ, [x, y] by aperture: Q reads Q·cos ψ + I·sin ψ"
    )
    dc: Table = key(
        (), ListOf(ListOf(Number(-100, 100), 4)), "Offsets [xi, xq, yi, yq] by aperture, as a share of a rail's rms"
    )
    scope_rate_hz: float | Literal["auto"] = key(
        "auto",
        SAMPLE_RATE,
        "Rate at which the field is recorded. It must give 1.2 to 8 samples per symbol; auto gives 2",
    )
    clock_error_ppm: float = key(
        0.0, Number(-1000, 1000), "How much faster than scope_rate_hz the recording clock runs"
    )
    cn2: float = key(3e-14, Number(1e-20, 1e-10), "Wave optics: Cn² along the path, in m^(−2/3)")
    distance_m: float = key(2000.0, Number(1, 1e6), "Wave optics: length of the path")
    wind_m_per_s: float = key(10.0, Number(0, 1e9), "Wave optics: speed of the wind across it")
    outer_scale_m: float = key(2.0, Number(0.01, 1000), "Wave optics: size of the largest eddies")
    wavelength_m: float = key(1.55e-6, Number(2e-7, 2e-5), "Wave optics: wavelength of the light")
    aperture_diameter_m: float = key(0.025, Number(1e-3, 10), "Wave optics: diameter of each aperture")
    aperture_spacing_m: float = key(0.05, Number(1e-3, 100), "Wave optics: distance between centres, on a square grid")
    rail_skew_samples: Table = key(
        (),
        ListOf(ListOf(Number(-MAX_RAIL_SKEW_SAMPLES, MAX_RAIL_SKEW_SAMPLES), 4)),
        "Delay of the rails [xi, xq, yi, yq] by aperture, on top of skew_samples. Later is positive",
    )
    ac_coupling_hz: float = key(
        0.0, _HERTZ, "Corner of a first-order high-pass on every rail, ahead of its offset `dc`. 0 is none"
    )
    level_steps: tuple[tuple[int, float], ...] = key(
        (),
        ListOf(Pair(_SAMPLE, Number(-100, 100))),
        "Steps [sample, dB]: from that sample on, signal and noise are that much stronger than before it",
    )

    @property
    def samples(self) -> int:
        return self.symbols * SAMPLES_PER_SYMBOL

    @property
    def sample_rate_hz(self) -> float:
        return self.symbol_rate_hz * SAMPLES_PER_SYMBOL

    @property
    def noise_key(self) -> str:
        """The key that sets the noise."""
        return "link.snr_db" if self.snr_db else "link.osnr_db"

    @property
    def noise_text(self) -> str:
        if self.snr_db:
            return f"Es/N0 {', '.join(f'{snr_db:g}' for snr_db in self.snr_db)} dB"
        return f"OSNR {self.osnr_db:g} dB"

    @property
    def recorded_rate_hz(self) -> float:
        """The rate that the scope states for the field."""
        return self.sample_rate_hz if self.scope_rate_hz == "auto" else self.scope_rate_hz
