"""Following a refusal as a user would: by pasting each option that it offers onto the command line."""

import re
import shlex

import pytest

from fso_combiner import InputError
from fso_combiner.cli.capture_options import given_capture, given_symbols
from fso_combiner.cli.parser import build_parser

_OFFER = re.compile(r"""--[a-z-]+[ =](?!(?:and|if|is|names|picks) )(?:"[^"]*"|'[^ ].*'|[^ (]*[^ (,.:])""")


def paste_each_offer(run, options=(), asked=()):
    """What `run` returns for each option that its refusal offers. It takes a list of arguments.

    An option may lead to another question, whose offers are then pasted after it. Any dead end fails the test.
    """
    with pytest.raises(InputError) as refusal:
        run(list(options))
    message = str(refusal.value)
    offers = _OFFER.findall(message)
    assert offers, f"{options} led to a refusal that offers nothing: {message}"
    assert message not in asked, f"{options} led to the same refusal again: {message}"
    results = {}
    for offer in offers:
        pasted = [*options, *shlex.split(offer)]
        try:
            results[offer] = run(pasted)
        except InputError:
            further = paste_each_offer(run, pasted, [*asked, message])
            results |= {f"{offer} {more}": result for more, result in further.items()}
    return results


def capture_by_offer(paths, options=()):
    inputs = [f"--input={path}" for path in (paths if isinstance(paths, list) else [paths])]
    return paste_each_offer(lambda more: given_capture(build_parser().parse_args(["run", *inputs, *more])), options)


def symbols_by_offer(path):
    def read(more):
        return given_symbols(build_parser().parse_args(["run", f"--symbols={path}", *more]))[:]

    return paste_each_offer(read)
