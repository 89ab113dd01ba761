"""The Python end of the DPI-C package: a `RegisterModel` that `fso_model.c` starts and talks to.

The model has a process of its own, so a simulator needs no Python library, and cannot clash with Numba's. Requests
arrive on standard input and answers leave on standard output, one line each. Every number is hex.

    request                       answer
    (on start)                    ok VERSION INPUT_BITS OUTPUT_BITS
    write OFFSET VALUE STROBES    ok ACCEPTED
    read OFFSET                   ok MAPPED VALUE
    push BEAT                     none
    fetch                         ok COUNT, and then COUNT beats as 32-bit words, the lowest first
    reset                         none

After bad input the answer is "error MESSAGE", and the process ends.
"""

import signal
import sys
from collections.abc import Iterable, Iterator

from fso_combiner.base.errors import InputError
from fso_combiner.config.files import load_config
from fso_combiner.cosim.register_model import RegisterModel
from fso_combiner.design.register_codecs import WORD_MASK

PROTOCOL_VERSION = 1
"""Users keep copies of `fso_model.c`, so a later release may add requests, but must not change these."""


def answers(config: str, requests: Iterable[str]) -> Iterator[list[int]]:
    model = RegisterModel(load_config(config))
    yield [PROTOCOL_VERSION, model.input_bits, model.output_bits]
    for request in requests:
        command, *words = request.split()
        match command, [int(word, 16) for word in words]:
            case "push", [beat]:
                model.push(beat)
            case "fetch", []:
                beats = [model.expected() for _ in range(model.pending)]
                low_bits = range(0, model.output_bits, 32)
                yield [len(beats), *(beat >> low_bit & WORD_MASK for beat in beats for low_bit in low_bits)]
            case "write", [offset, value, strobes]:
                yield [int(model.write(offset, value, strobes))]
            case "read", [offset]:
                word = model.read(offset)
                yield [0, 0] if word is None else [1, word]
            case "reset", []:
                model.reset()
            case _:
                raise InputError(f"this release of fso-combiner does not know the request {request.strip():.60}")


def serve(config: str) -> None:
    # A simulator that is killed can leave half a line behind.
    requests = (line for line in sys.stdin if line.endswith("\n"))
    try:
        for numbers in answers(config, requests):
            _send("ok " + " ".join(f"{number:x}" for number in numbers))
    except InputError as error:
        _send("error " + " ".join(str(error).splitlines()))


def _send(line: str) -> None:
    sys.stdout.buffer.write(f"{line}\n".encode(errors="replace"))
    sys.stdout.buffer.flush()


if __name__ == "__main__":
    # Ctrl-C is meant for the simulator, which may go on afterwards. This process ends when its input does.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    serve(sys.argv[1])
