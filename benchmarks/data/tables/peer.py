"""Does the same joins and sums with pandas or polars."""

import sys

library, command, *files, rounds = sys.argv[1:]
is_join = command.startswith("join")
skips = range(int(rounds))


def with_pandas() -> int:
    import pandas as pd

    sales = pd.read_feather(files[-1])
    if is_join:
        shops = pd.read_feather(files[0])
        return sum(len(sales.iloc[skip:].merge(shops, on="shop")) for skip in skips)
    return sum(len(sales.iloc[skip:].groupby("shop", sort=False)["price"].sum()) for skip in skips)


def with_polars() -> int:
    import polars as pl

    sales = pl.read_ipc(files[-1])
    if is_join:
        shops = pl.read_ipc(files[0])
        return sum(len(sales[skip:].join(shops, on="shop", maintain_order="left")) for skip in skips)
    return sum(len(sales[skip:].group_by("shop", maintain_order=True).agg(pl.sum("price"))) for skip in skips)


print(with_pandas() if library == "pandas" else with_polars())
