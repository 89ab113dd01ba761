"""Work on several threads keeps its order, its errors and its bound on memory."""

import threading
import time

import pytest

from fso_combiner.base import cores


@pytest.fixture(autouse=True)
def two_cores(monkeypatch):
    monkeypatch.setattr(cores, "core_count", lambda: 2)


def test_results_keep_their_order_and_few_items_are_read_ahead():
    finished, ahead = [], []

    def items():
        for item in range(20):
            ahead.append(item - len(finished))
            yield item

    def square(item):
        time.sleep(0.002 * (item % 3))
        finished.append(item)
        return item**2

    assert cores.side_by_side(square, items()) == [item**2 for item in range(20)]
    assert max(ahead) <= 4


def test_every_taker_gets_every_item_in_order_and_few_items_are_read_ahead():
    quick, slow, ahead = [], [], []

    def items():
        for item in range(20):
            ahead.append(item - len(slow))
            yield item

    def slowly(item):
        time.sleep(0.002)
        slow.append(item)

    cores.give_to_all([quick.append, slowly], items())
    assert quick == slow == list(range(20))
    assert max(ahead) <= 2


@pytest.mark.parametrize("items", [[0, 1, 2, 3, 4], [4, 3, 2, 1, 0]])
def test_an_error_of_a_taker_reaches_the_caller(items):
    with pytest.raises(ZeroDivisionError):
        cores.give_to_all([abs, lambda item: 1 / item], items)


def test_an_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        cores.side_by_side(lambda item: 1 / item, [1, 0, 2])


def test_a_worker_starts_no_threads_of_its_own():
    def threads(_):
        return {threading.get_ident(), *cores.side_by_side(lambda _: threading.get_ident(), range(3))}

    assert [len(used) for used in cores.side_by_side(threads, range(2))] == [1, 1]
