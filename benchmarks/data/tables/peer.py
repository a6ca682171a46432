"""Times the same joins and sums with pandas or polars."""

import json
import sys
import time
from collections.abc import Callable

library, command, *files, clock, rounds = sys.argv[1:]
is_join = command.startswith("join")

# From how many rows to leave out, to how many the result has.
Work = Callable[[int], int]


def with_pandas() -> Work:
    import pandas as pd

    sales = pd.read_feather(files[-1])
    if is_join:
        shops = pd.read_feather(files[0])
        return lambda skip: len(sales.iloc[skip:].merge(shops, on="shop"))
    return lambda skip: len(sales.iloc[skip:].groupby("shop", sort=False)["price"].sum())


def with_polars() -> Work:
    import polars as pl

    sales = pl.read_ipc(files[-1])
    if is_join:
        shops = pl.read_ipc(files[0])
        return lambda skip: len(sales[skip:].join(shops, on="shop", maintain_order="left"))
    return lambda skip: len(sales[skip:].group_by("shop", maintain_order=True).agg(pl.sum("price")))


def timed(work: Work, skip: int) -> tuple[int, float]:
    start = time.clock_gettime(int(clock))
    rows = work(skip)
    return rows, 1000 * (time.clock_gettime(int(clock)) - start)


work = with_pandas() if library == "pandas" else with_polars()
print(json.dumps([timed(work, skip) for skip in range(1, int(rounds) + 1)]))
