"""The combiner on a recorded waveform.

The recording comes with QAMpy (Jochen Schröder, Mikael Mazur and Zonglong He, doi:10.5281/zenodo.1195720, GPL 3). It is
one receiver's view of 20 Gbaud DP-64QAM. Only data is read from the package, and none of it is kept in this project.

The waveform is measured, and the apertures are not: they are copies of it, to which this file gives noise, Jones
matrices and delays.
"""

import io
import tarfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, ndimage
from scipy.io import loadmat

import fso_combiner as fso
from fso_combiner.base.arrays import Complexes, Reals
from fso_combiner.calibration.resampling import resampled
from fso_combiner.link.optics import delayed, random_unitary
from fso_combiner.meter.sums import power
from tools.measure.trials import Cells, Trials

_ARCHIVE = Path("build/qampy/qampy-0.5.1.tar.gz")
_DOWNLOAD = f"pip download --no-deps --no-binary qampy --dest {_ARCHIVE.parent} qampy==0.5.1"
_DATA = "qampy-0.5.1/Scripts/data/"
_RECORDING = _DATA + "OSNRLoading_IdealRxLaser_1544p91_Att_1_OSNR_38_1.mat"
_PATTERN = _DATA + "20GBaud_SRRC0P05_64QAM_PRBS15.mat"
_SCOPE_RATE_HZ = 50e9
_TRANSMITTER = {"link.symbol_rate_hz": 20e9, "link.modulation": "64qam", "link.rolloff": 0.05}
_SCOPE_SAMPLES = 1_310_720
"""They hold 2^19 symbols."""
_MEASURED_SYMBOLS = 1 << 16
"""At the end of the record. The equaliser is fitted to as many symbols before them."""
_END_MARGIN_SYMBOLS = 2048
_REACH_SAMPLES = 20
_CARRIER_SYMBOLS = 129
_FIT_PASSES = 3
_SEARCH_SYMBOLS = 4096
_ADDED_NOISE_SNR_DB = (16, 14.5, 13, 11.5)
_SKEW_SAMPLES = (0, 12.3, -40.6, 7.5)
"""At the scope's rate."""


def read_package(archive: Path) -> tuple[Complexes, Complexes]:
    """The recorded field, (samples, 2), and one period of the pattern that x and y both carry."""
    with tarfile.open(archive) as package:
        files = {
            member.name: loadmat(io.BytesIO(package.extractfile(member).read()))
            for member in package
            if member.name in (_RECORDING, _PATTERN)
        }
    rails = np.hstack([files[_RECORDING][f"CH{number}"][:_SCOPE_SAMPLES] for number in (1, 2, 3, 4)])
    return rails.astype(np.float64).view(np.complex128), files[_PATTERN]["X_Symbs"].ravel()


def made_apertures(field: Complexes, seed: int) -> Complexes:
    """Four copies of the field, (samples, 4, 2), each with its own white noise, Jones matrix and delay."""
    rng, field = np.random.default_rng(seed), field - field.mean(axis=0)
    samples_per_symbol = _SCOPE_RATE_HZ / _TRANSMITTER["link.symbol_rate_hz"]
    noise_rms = np.sqrt(power(field).mean() * samples_per_symbol / 10 ** (max(_ADDED_NOISE_SNR_DB) / 10) / 2)
    branches = []
    for snr_db, skew in zip(_ADDED_NOISE_SNR_DB, _SKEW_SAMPLES, strict=True):
        gain = 10 ** ((snr_db - max(_ADDED_NOISE_SNR_DB)) / 20) * np.exp(2j * np.pi * rng.random())
        noise = noise_rms * rng.standard_normal((len(field), 4)).view(np.complex128)
        branches.append(gain * delayed(field, skew) @ random_unitary(rng) + noise)
    return np.stack(branches, axis=1)


def sent_symbols(field: Complexes, pattern: Complexes) -> tuple[Complexes, float]:
    """The symbols of the transmitter's x and y for every second row of the field, and the offset in cycles per row.

    The transmitter makes y by delaying x, so the pattern shows at two lags.
    """
    first = len(field) // 2 - _MEASURED_SYMBOLS
    seen = field[2 * first : 2 * (first + _SEARCH_SYMBOLS)]
    sent = fft.fft(pattern).conj()[:, None]

    def strength(offset: float) -> Reals:
        turned = seen * np.exp(-2j * np.pi * offset * np.arange(len(seen)))[:, None]
        columns = turned.reshape(_SEARCH_SYMBOLS, 4)
        return power(fft.ifft(fft.fft(columns, len(pattern), axis=0) * sent, axis=0)).sum(axis=1)

    offset = max(np.arange(-100, 101) / (2 * len(seen)), key=lambda offset: strength(offset).max())
    peaks, lags = strength(offset), []
    for _ in range(2):
        lags.append(int(peaks.argmax()))
        peaks[np.arange(lags[-1] - _REACH_SAMPLES, lags[-1] + _REACH_SAMPLES) % len(peaks)] = 0
    rows = np.arange(len(field) // 2) - first
    return np.stack([pattern[(rows - lag) % len(pattern)] for lag in sorted(lags)], axis=1), float(offset)


def joint_snr_db(inputs: Complexes, symbols: Complexes, offset: float) -> Reals:
    """The SNR of x and of y after one fixed least-squares filter on all columns of `inputs`, with a tracked carrier.

    The filter is fitted to one stretch of symbols and measured on the next, so more taps do not flatter it.
    """
    last = len(symbols) - _END_MARGIN_SYMBOLS
    first = last - 2 * _MEASURED_SYMBOLS
    rows = inputs[2 * first - _REACH_SAMPLES : 2 * last + _REACH_SAMPLES]
    rows = (rows - rows.mean(axis=0)) * np.exp(-2j * np.pi * offset * np.arange(len(rows)))[:, None]
    windows = sliding_window_view(rows, 2 * _REACH_SAMPLES + 1, axis=0)[::2]
    fit, test = (part.reshape(_MEASURED_SYMBOLS, -1) for part in np.split(windows, 2))
    sent_fit, sent_test = np.split(symbols[first:last], 2)

    # The first carrier comes from the single tap that follows the symbols best.
    products = [_smoothed(windows[:_MEASURED_SYMBOLS, :, _REACH_SAMPLES] * sent.conj()[:, None]) for sent in sent_fit.T]
    carrier = np.stack([each[:, power(each).sum(axis=0).argmax()] for each in products], axis=1)
    adjoint = fit.conj().T
    inverse = np.linalg.pinv(adjoint @ fit, 1e-9, hermitian=True)
    for _ in range(_FIT_PASSES):
        taps = inverse @ (adjoint @ (sent_fit * np.exp(1j * np.angle(carrier))))
        carrier = _smoothed(fit @ taps * sent_fit.conj())
    received = test @ taps
    received *= np.exp(-1j * np.angle(_smoothed(received * sent_test.conj())))
    signal = np.abs(np.mean(received * sent_test.conj(), axis=0)) ** 2 / power(sent_test).mean(axis=0)
    return np.asarray(10 * np.log10(signal / (power(received).mean(axis=0) - signal)))


def _smoothed(products: Complexes) -> Complexes:
    return np.asarray(ndimage.uniform_filter1d(products, _CARRIER_SYMBOLS, axis=0))


def measure(name: str, field: Complexes, pattern: Complexes, out: Path) -> list[str]:
    """`run lab` on (samples, apertures, 2), and a row of the table. Its notes are printed."""
    config = fso.load_config("lab", _TRANSMITTER)
    capture = replace(fso.Source.from_array(field), sample_rate_hz=_SCOPE_RATE_HZ)
    source = resampled(capture, config)
    inputs = source.read(0, source.samples)
    symbols, offset = sent_symbols(inputs[:, 0] - inputs[:, 0].mean(axis=0), pattern)
    summary = fso.run(config, out / name, capture, symbols)
    print(f"{name}: locked {summary.locked}, bound {summary.bound_db:.2f} dB, gap {summary.gap_db:.2f} dB")
    for note in summary.advice:
        print(f"  note: {note}")

    # The joint equaliser is told each aperture's delay to the nearest sample.
    skews = np.rint(np.array(_SKEW_SAMPLES) * config.link.sample_rate_hz / _SCOPE_RATE_HZ).astype(int)
    in_line = np.hstack([np.roll(inputs[:, n], -skews[n], axis=0) for n in range(source.apertures)])
    output = np.roll(np.load(out / name / "fixed.npy"), -skews[summary.reference_aperture], axis=0)
    before, after = joint_snr_db(in_line, symbols, offset), joint_snr_db(output, symbols, offset)
    return [name, *(f"{x:.2f}, {y:.2f}" for x, y in (before, after, before - after))]


def recording(trials: Trials) -> Cells:
    """The first seed makes the four apertures. What `run` writes is kept beside the archive."""
    if not _ARCHIVE.exists():
        raise fso.InputError(f"{_ARCHIVE} is missing: run `{_DOWNLOAD}`")
    field, pattern = read_package(_ARCHIVE)
    records = {"recorded": field[:, None], "four-apertures": made_apertures(field, trials.seeds[0])}
    rows = [measure(name, record, pattern, _ARCHIVE.parent) for name, record in records.items()]
    return ["record", "SNR of the input, x and y (dB)", "of the output", "loss"], rows
