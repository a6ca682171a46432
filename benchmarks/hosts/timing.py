"""Prints a line for each round, with the seconds that each rival takes.

Usage: python timing.py FOLDER ROW ROUNDS, where FOLDER has the built modules.
"""

import importlib
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import repeat

import numpy

Timer = Callable[[], float]

CALLS = 2_000_000
ARRAY_CALLS = 20_000
SPIN_STEPS = 50_000_000


def call(module: str) -> float:
    blend = importlib.import_module(module).blend
    assert blend(2.0, 3.0) == 3.5
    start = time.perf_counter()
    for _ in repeat(None, CALLS):
        blend(2.0, 3.0)
    return (time.perf_counter() - start) / CALLS


def array(length: int) -> float:
    same = importlib.import_module("ours").same
    numbers = numpy.arange(float(length))
    # Were the array copied, the loop below would take many minutes.
    assert numpy.shares_memory(same(numbers), numbers), "the array was copied"
    assert numpy.array_equal(same(numbers), numbers)
    start = time.perf_counter()
    for _ in repeat(None, ARRAY_CALLS):
        same(numbers)
    return (time.perf_counter() - start) / ARRAY_CALLS


def two_jobs(threads: int) -> float:
    spin = importlib.import_module("ours").spin
    start = time.perf_counter()
    with ThreadPoolExecutor(threads) as pool:
        first, second = pool.map(spin, [SPIN_STEPS, SPIN_STEPS])
    assert first == second
    return time.perf_counter() - start


RIVALS: dict[str, list[Timer]] = {
    "call": [partial(call, module) for module in ("ours", "by_hand", "bound")],
    "array": [partial(array, length) for length in (10_000_000, 10)],
    "threads": [partial(two_jobs, threads) for threads in (2, 1)],
}


def main() -> None:
    folder, row, rounds = sys.argv[1:]
    sys.path.insert(0, folder)
    # The first round only warms the caches.
    table = [[timer() for timer in RIVALS[row]] for _ in range(1 + int(rounds))]
    for times in table[1:]:
        print(*times)


if __name__ == "__main__":
    main()
