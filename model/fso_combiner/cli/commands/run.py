"""The command `run`."""

from argparse import Namespace
from typing import TYPE_CHECKING, Any

import fso_combiner as api
from fso_combiner.cli.capture_options import add_capture, given_capture
from fso_combiner.cli.options import add_command, add_config, given_config
from fso_combiner.cli.printing import print_saturations

if TYPE_CHECKING:
    pass


def add_parser(commands: Any) -> None:
    parser = add_command(commands, "run", "run the models and compare them", "--set link.osnr_db=6")
    add_config(parser)
    add_capture(parser)
    parser.add_argument("--symbols", metavar="FILE", help="the symbols that the capture carries, for SNR and BER")


def execute(options: Namespace) -> bool:
    config = given_config(options)
    symbols = None if options.symbols is None else api.read_symbols(options.symbols)
    summary = api.run(config, options.out, given_capture(options), symbols)
    print(
        f"{summary.source}: {summary.samples:,} samples, apertures {summary.apertures}, lanes {config.hardware.lanes}, "
        f"rule {config.loop.rule}, input gain {summary.input_gain:.4g}"
    )
    losses = [f"   {kind.replace('_', '-').removesuffix('s')} loss {db:.3f} dB" for kind, db in summary.loss_db.items()]
    for (name, snr_db), lost in zip(summary.snr_db.items(), ["", *losses], strict=False):
        print(f"  {name:<6} SNR {snr_db:6.2f} dB   BER {summary.ber[name]:.1e}{lost}")
    if summary.alignment:
        print(
            "data-aided on {symbols:,} symbols: delay {delay_samples:g} samples, "
            "offset {offset_cycles_per_sample:.5f} cycles/sample".format(**summary.alignment)
        )
    for name, percent in summary.blind_evm_percent.items():
        print(f"  {name:<6} blind EVM {percent:.1f}%")
    if summary.blind_evm_percent:
        print("blind: with no transmitted symbols there is no SNR or BER, and decision errors flatter the EVM")
    print(f"fixed against float: error {summary.fixed_error_db:.1f} dB")
    print_saturations(summary.saturations, summary.samples, summary.apertures)
    for note in summary.advice:
        print(f"note: {note}")
    print(f"wrote {options.out}")
    return True
