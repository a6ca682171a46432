"""The rows of `speed.py` for joins and groups."""

import json
import os
import time
from collections.abc import Iterator
from dataclasses import dataclass

from bench import SOURCES, Bench, Figure, compare
from measure import REPOSITORY, BenchmarkError, Command, peak_kibibytes, run

SALES = 10_000_000
SOURCE = "data/tables"
# `scripts/setup` installs pandas and polars for this one.
PYTHON = REPOSITORY / os.environ.get("CARGO_TARGET_DIR", "target") / "python-tools/bin/python"


@dataclass
class Work:
    operation: str
    key_type: str
    # If not, there are a thousand shops whatever the number of sales.
    has_ten_sales_to_a_shop: bool

    def arguments(self, bench: Bench, sales: int) -> Command:
        shops = sales // 10 if self.has_ten_sales_to_a_shop else 1000
        files = [
            bench.place(SOURCE) / f"{name}-{self.key_type}-{shops}-{sales}.arrow"
            for name in ("shops", "sales")
        ]
        if not all(path.exists() for path in files):
            run([PYTHON, SOURCES / SOURCE / "generate.py", *files, str(shops), str(sales), self.key_type])
        return [f"{self.operation}By{self.key_type}", *(files if self.operation == "join" else files[1:])]


WORK = {
    "join-numbers": Work("join", "Number", has_ten_sales_to_a_shop=True),
    "join-texts": Work("join", "Text", has_ten_sales_to_a_shop=True),
    "sum-numbers": Work("sum", "Number", has_ten_sales_to_a_shop=False),
    "sum-texts": Work("sum", "Text", has_ten_sales_to_a_shop=False),
    "sum-small-groups": Work("sum", "Number", has_ten_sales_to_a_shop=True),
}


@dataclass
class Timing:
    result_rows: list[int]
    # The least, since the cost of fresh memory varies widely between rounds.
    milliseconds: float


def timing(bench: Bench, command: Command) -> Timing:
    clock = time.CLOCK_PROCESS_CPUTIME_ID if bench.cpu_time else time.CLOCK_MONOTONIC
    rounds = json.loads(run([*command, str(clock), str(bench.rounds)]).stdout)
    return Timing([rows for rows, _ in rounds], min(milliseconds for _, milliseconds in rounds))


def measure(row: str, bench: Bench) -> Iterator[Figure]:
    name = f"tables/{row}"
    program = bench.program(SOURCE)
    arguments = WORK[row].arguments(bench, SALES)
    large: Command = [program, *arguments]
    tenth: Command = [program, *WORK[row].arguments(bench, SALES // 10)]

    ours = timing(bench, large)
    for library, goal in [("pandas", 1), ("polars", None)]:
        peer = timing(bench, [PYTHON, SOURCES / SOURCE / "peer.py", library, *arguments])
        if peer.result_rows != ours.result_rows:
            raise BenchmarkError(
                f"the results have {ours.result_rows} rows, but {library}'s {peer.result_rows}"
            )
        yield compare(name, library, [ours.milliseconds], [peer.milliseconds], "ms", goal)
    yield compare(name, "a tenth of it", [ours.milliseconds], [timing(bench, tenth).milliseconds], "ms", 12)

    once = [str(time.CLOCK_MONOTONIC), "1"]
    peak, smaller_peak = (peak_kibibytes([*command, *once]) / 1024 for command in (large, tenth))
    yield compare(name, "a tenth, memory", [peak], [smaller_peak], "MiB", 12)
