"""The static bench on OptiCommPy's transmitter, noise, lasers, coherent receivers and ADC.

It has no Jones matrices, DC, swapped cables or dead receivers, so those few lines are ours. None of the package's own
link is used: only its settings are read.
"""

import threading
from dataclasses import replace
from functools import lru_cache

import numpy as np
from optic.dsp.core import delaySignal
from optic.models.channels import awgn
from optic.models.devices import adc, basicLaserModel, pdmCoherentReceiver
from optic.models.tx import simpleWDMTx
from optic.utils import parameters
from scipy.stats import unitary_group

from fso_combiner.base.arrays import Complexes
from fso_combiner.config.link import LinkConfig
from fso_combiner.link.settings import by_aperture

_OVERSAMPLING = 8
_DRIVE = 0.25
"""The modulator's peak drive over Vπ, at which it is nearly linear."""
_FULL_SCALE_RMS = 5.0
_ONE_AT_A_TIME = threading.Lock()
"""OptiCommPy seeds NumPy's global generator, which all threads share."""


def _parameters(**values: object) -> parameters:
    made = parameters()
    vars(made).update(values)
    return made


def outside_link(link: LinkConfig) -> tuple[Complexes, Complexes]:
    """The recorded field, (samples, apertures, 2), and the symbols."""
    # Links that differ only after a stage share its result.
    sound = replace(link, conjugated=(), dead=(), dead_kind="silent", dc=(), gain_db=())
    with _ONE_AT_A_TIME:
        recordings, symbols = _record(sound)
    return np.stack([_spoil(recorded, link, n) for n, recorded in enumerate(recordings)], axis=1), symbols


@lru_cache(maxsize=2)
def _detect(link: LinkConfig) -> tuple[list[Complexes], Complexes]:
    """Each aperture's photocurrents, oversampled, and the symbols."""
    bpsk, seed = link.modulation == "bpsk", 1000 * link.seed
    rate, rng = _OVERSAMPLING * link.symbol_rate_hz, np.random.default_rng(link.seed)
    transmitter = _parameters(
        SpS=_OVERSAMPLING,
        nChannels=1,
        mzmScale=_DRIVE,
        prgsBar=False,
        M=2 if bpsk else 4,
        constType="psk" if bpsk else "qam",
        nBits=link.symbols * (1 if bpsk else 2),
        Rs=link.symbol_rate_hz,
        pulseType=link.pulse,
        pulseRollOff=link.rolloff,
        laserLinewidth=link.tx_linewidth_hz,
        nPolModes=link.polarizations,
        seed=seed,
    )
    waveform, symbols, _ = simpleWDMTx(transmitter)
    waveform = np.pad(waveform, ((0, 0), (0, 2 - waveform.shape[1])))
    oscillator = basicLaserModel(
        _parameters(
            lw=link.lo_linewidth_hz, freqShift=-link.frequency_offset_hz, Fs=rate, Ns=len(waveform), seed=seed + 100
        )
    )
    common = unitary_group.rvs(2, random_state=rng) if link.common_jones else np.eye(2)
    branches = []
    for n, snr_db in enumerate(link.snr_db):
        delay = by_aperture(link, "skew_samples")[n] / link.sample_rate_hz
        light = np.stack([delaySignal(column, delay, rate, None) for column in waveform.T], axis=1) @ common
        light *= 10 ** (snr_db / 20) * np.exp(2j * np.pi * rng.random())
        light = light @ unitary_group.rvs(2, random_state=rng) if link.jones else light
        # Its SNR is of the mean power of both polarisations.
        shared_db = snr_db + 10 * np.log10(link.polarizations / 2)
        light = awgn(light, _parameters(snr=shared_db, Fs=rate, B=link.symbol_rate_hz, seed=seed + 200 + n))
        # Its amplitude imbalance lowers I and raises Q, each by so much.
        gains, errors = by_aperture(link, "iq_gain_db")[n] / 2, np.radians(by_aperture(link, "iq_phase_deg")[n])
        front = _parameters(Fs=rate, polRotation=rng.normal(0, link.polarization_rms_rad))
        vars(front).update(ampImbX=gains[0], ampImbY=gains[1], phaseImbX=errors[0], phaseImbY=errors[1])
        branches.append(pdmCoherentReceiver(light, oscillator, front, _parameters(ideal=True)))
    return branches, symbols[..., 0]


@lru_cache(maxsize=8)
def _record(link: LinkConfig) -> tuple[list[Complexes], Complexes]:
    branches, symbols = _detect(replace(link, scope_rate_hz="auto", clock_error_ppm=0))
    rates = {
        "inFs": _OVERSAMPLING * link.symbol_rate_hz,
        "outFs": link.recorded_rate_hz * (1 + 1e-6 * link.clock_error_ppm),
    }
    full_scales = [_FULL_SCALE_RMS * currents.real.std(axis=0).max() for currents in branches]
    scopes = [_parameters(Vmax=full_scale, Vmin=-full_scale, **rates) for full_scale in full_scales]
    return list(map(adc, branches, scopes)), symbols


def _spoil(recorded: Complexes, link: LinkConfig, n: int) -> Complexes:
    rms = np.sqrt(np.mean(np.abs(recorded) ** 2) / 2)
    if by_aperture(link, "conjugated")[n]:
        recorded = recorded.imag + 1j * recorded.real
    if n in link.dead:
        noise = (
            np.sqrt(10) * rms * np.random.default_rng([link.seed, n]).standard_normal((len(recorded), 4)).view(complex)
        )
        recorded = {"silent": 0 * recorded, "faint": recorded / 10, "noise": noise}[link.dead_kind]
    return (recorded + (rms * by_aperture(link, "dc")[n]).view(complex)) * 10 ** (by_aperture(link, "gain_db")[n] / 20)
