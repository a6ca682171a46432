"""The rows of `speed.py` for joins and groups."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bench import SOURCES, Bench, Figure, compare
from measure import REPOSITORY, Command, check_agreement, peak_kibibytes, run

SALES = 10_000_000
STEPS = 3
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


def best_times(bench: Bench, commands: Sequence[Command], steps: int) -> list[float]:
    """The least of each command's times, since the cost of fresh memory varies widely between runs."""
    return [min(times) for times in bench.milliseconds([[*command, str(steps)] for command in commands])]


def measure(row: str, bench: Bench) -> Iterator[Figure]:
    name = f"tables/{row}"
    program = bench.program(SOURCE)
    arguments = WORK[row].arguments(bench, SALES)
    large: Command = [program, *arguments]
    tenth: Command = [program, *WORK[row].arguments(bench, SALES // 10)]
    peers = [[PYTHON, SOURCES / SOURCE / "peer.py", library, *arguments] for library in ("pandas", "polars")]
    check_agreement([[*command, "1"] for command in (large, *peers)])

    commands = [large, tenth, *peers]
    once = best_times(bench, commands, 1)
    often = best_times(bench, commands, 1 + STEPS)
    ours, smaller, pandas, polars = ([(more - one) / STEPS] for one, more in zip(once, often, strict=True))
    yield compare(name, "pandas", ours, pandas, "ms", 1)
    yield compare(name, "polars", ours, polars, "ms", None)
    yield compare(name, "a tenth of it", ours, smaller, "ms", 12)
    yield compare(f"{name} command", "a tenth of it", [once[0]], [once[1]], "ms", 12)
    peak, smaller_peak = (peak_kibibytes([*command, "1"]) / 1024 for command in (large, tenth))
    yield compare(f"{name} memory", "a tenth of it", [peak], [smaller_peak], "MiB", 12)
