"""The SNR after a linear equaliser, which takes out what the pulse and the receivers' bandwidth cost."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fso_combiner.base.arrays import Complexes
from fso_combiner.base.rows import Rows
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.link.transmitter import filter_centred, pulse_taps
from fso_combiner.meter.snr import BLOCK_SYMBOLS, Measurement, carrier, measure_through, measured_blocks

_REACH_SAMPLES = 16
_SYMBOLS_PER_TAP = 256
"""Fitting one tap to so many symbols flatters the SNR by at most 0.02 dB."""
_PIECE_BLOCKS = 16
_MOST_PIECES = 16


def equalized_snr_db(output: Rows, symbols: Rows, link: LinkConfig, plain: Measurement) -> float:
    """The SNR with a least-squares filter in place of the matched filter, which gave the measurement `plain`.

    The new filter is the matched filter plus up to 33 taps half a symbol apart, and is fixed for the record. Each
    polarisation has its own filter and does not see the other, because crosstalk is the combiner's fault.
    """
    blocks = measured_blocks(min(len(symbols), len(output) // SAMPLES_PER_SYMBOL), link)
    reach = min(_REACH_SAMPLES, link.filter_span, len(blocks) * BLOCK_SYMBOLS // (2 * _SYMBOLS_PER_TAP))
    if reach == 0:
        return plain.snr_db
    matched, margin = pulse_taps(link), link.filter_span
    inputs = 2 * reach + 2
    products = np.zeros((2, inputs + 1, inputs + 1), np.complex128)
    starts = blocks[::_PIECE_BLOCKS]
    for block in starts[:: -(-len(starts) // _MOST_PIECES)]:
        first, last = block * BLOCK_SYMBOLS, min(block + _PIECE_BLOCKS, blocks.stop) * BLOCK_SYMBOLS
        begin = max(SAMPLES_PER_SYMBOL * first - margin, 0)
        samples = output[begin : SAMPLES_PER_SYMBOL * last + margin]
        baseband = samples * carrier(link, -np.arange(len(samples)))
        centres = SAMPLES_PER_SYMBOL * np.arange(first, last) - begin
        received = filter_centred(baseband, matched)[centres].T
        neighbours = sliding_window_view(np.pad(baseband, ((reach, reach), (0, 0))), 2 * reach + 1, axis=0)[centres]
        sent = symbols[first:last].T[:: -1 if plain.swapped else 1].reshape(2, -1, BLOCK_SYMBOLS)
        phase = np.angle(np.sum(received.reshape(sent.shape) * sent.conj(), axis=2, keepdims=True))
        wanted = (sent * np.exp(1j * phase)).reshape(2, -1)
        for side in range(2):
            products[side] += _gram(np.column_stack([received[side], neighbours[:, side], wanted[side]]))
    gram, moment = products[:, :inputs, :inputs], products[:, :inputs, inputs:]
    solution = (np.linalg.pinv(gram, 1e-9, hermitian=True) @ moment)[..., 0].T
    taps = np.outer(matched, solution[0])
    taps[margin - reach : margin + reach + 1] += solution[:0:-1]
    # The fit saw only a part of the record, so the matched filter alone may be better.
    return max(measure_through(output, symbols, link, taps).snr_db, plain.snr_db)


def _gram(columns: Complexes) -> Complexes:
    """The adjoint times the matrix. NumPy uses the symmetry of that product only if the matrix is real."""
    rails = np.ascontiguousarray(columns).view(np.float64)
    real = rails.T @ rails
    return np.asarray(real[::2, ::2] + real[1::2, 1::2] + 1j * (real[::2, 1::2] - real[1::2, ::2]))
