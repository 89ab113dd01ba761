"""The best measure of the outputs that what is known allows."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fso_combiner.base.arrays import Complexes
from fso_combiner.config.link import SAMPLES_PER_SYMBOL, LinkConfig
from fso_combiner.link.simulate import Link
from fso_combiner.receiver.alignment import align
from fso_combiner.receiver.evm import BlindEvm, blind_evm
from fso_combiner.receiver.genie import genie_mrc
from fso_combiner.receiver.snr import Measurement, Rows, fewest_symbols, measure_snr


@dataclass(frozen=True)
class Quality:
    aided: dict[str, Measurement] = field(default_factory=dict)
    blind: dict[str, BlindEvm] = field(default_factory=dict)
    alignment: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    @property
    def measure(self) -> str:
        return "data-aided" if self.aided else "blind" if self.blind else "none"

    def constellations(self) -> dict[str, Complexes]:
        aided = {f"{name}: {m.snr_db:.2f} dB": m.constellation for name, m in self.aided.items()}
        return aided | {f"{name}: blind EVM {m.percent:.1f}%": m.constellation for name, m in self.blind.items()}


def _too_short(link: LinkConfig) -> Quality:
    return Quality(notes=[f"The record is too short for an SNR or an EVM, which take {fewest_symbols(link)} symbols."])


def assess_link(outputs: Mapping[str, Rows], link: Link) -> Quality:
    if link.config.symbols < fewest_symbols(link.config):
        return _too_short(link.config)
    signals = {"genie": genie_mrc(link), **outputs}
    return Quality(aided={name: measure_snr(rows, link.symbols, link.config) for name, rows in signals.items()})


def assess_capture(outputs: Mapping[str, Rows], symbols: Complexes | None, link: LinkConfig) -> Quality:
    if len(outputs["ideal"]) // SAMPLES_PER_SYMBOL < fewest_symbols(link):
        return _too_short(link)
    found = None if symbols is None else align(outputs["ideal"], symbols, link)
    if found is None:
        lost = "The transmitted symbols were not found in the output: check that they belong to this capture."
        return Quality(
            blind={name: blind_evm(rows, link) for name, rows in outputs.items()},
            notes=[] if symbols is None else [lost],
        )
    return Quality(
        aided={name: measure_snr(found.applied_to(rows), found.symbols, found.link) for name, rows in outputs.items()},
        alignment={
            "delay_samples": found.delay_samples,
            "offset_cycles_per_sample": found.link.frequency_offset_hz / link.sample_rate_hz,
            "symbols": len(found.symbols),
        },
        notes=["The capture is the conjugate of the symbols: I and Q may be swapped."] * found.output.conjugate,
    )
