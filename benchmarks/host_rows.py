"""The rows of `speed.py` for programs that are built as libraries for Python and R."""

import os
import shutil
import time
from collections.abc import Iterator
from pathlib import Path

from bench import SOURCES, Bench, Figure, compare
from measure import REPOSITORY, BenchmarkError, Command, run, tool

HOSTS = SOURCES / "hosts"
# The constant in the sources that each edit replaces.
WEIGHT = "0.25"


def python() -> Path:
    """The interpreter that has NumPy and nanobind."""
    path = REPOSITORY / os.environ.get("CARGO_TARGET_DIR", "target") / "python-tools/bin/python"
    if not path.exists():
        raise BenchmarkError("cannot find the Python tools; `scripts/setup --benchmarks` installs them")
    return path


def python_include_flag() -> str:
    return (
        "-I" + run([python(), "-c", "import sysconfig; print(sysconfig.get_path('include'))"]).stdout.strip()
    )


def make(bench: Bench, kind: str, source: Path, folder: Path) -> Command:
    return [bench.sinter, "make", "--emit", kind, "-o", folder / "ours", source]


def nanobind_build(bench: Bench, source: Path, folder: Path) -> Command:
    """Builds nanobind's own library if it must, and gives the command that builds only the module."""
    try:
        root = Path(run([python(), "-m", "nanobind", "--include_dir"]).stdout.strip()).parent
    except BenchmarkError:
        raise BenchmarkError("cannot find nanobind; `scripts/setup --benchmarks` installs it") from None
    compiler: list[str | Path] = [tool("g++"), "-std=c++17", "-fPIC", "-fvisibility=hidden", "-DNDEBUG"]
    compiler += ["-DNB_COMPACT_ASSERTIONS", python_include_flag()]
    compiler += [f"-I{root}/include", f"-I{root}/ext/robin_map/include"]
    library_flags = ["-O3", "-fno-strict-aliasing", "-ffunction-sections", "-fdata-sections"]
    library = bench.build(
        "hosts", "nanobind.o", [*compiler, *library_flags, "-c", root / "src/nb_combined.cpp"]
    )
    return [*compiler, "-Os", "-shared", "-Wl,-s,--gc-sections", source, library, "-o", folder / "bound.so"]


def columns(command: Command, scale: float) -> list[list[float]]:
    """Each rival's times, from a command that prints a line of seconds for each round."""
    rounds = [[scale * float(word) for word in line.split()] for line in run(command).stdout.splitlines()]
    return [list(column) for column in zip(*rounds, strict=True)]


def time_in_python(bench: Bench, row: str, scale: float) -> list[list[float]]:
    folder = bench.place("hosts/python")
    run(make(bench, "python", HOSTS / "main.loc", folder))
    return columns([python(), HOSTS / "timing.py", folder, row, str(bench.rounds)], scale)


def python_call(bench: Bench) -> Iterator[Figure]:
    folder = bench.place("hosts/python")
    flags = ["-O2", "-DNDEBUG", "-fPIC", "-shared", python_include_flag()]
    run([tool("gcc"), *flags, HOSTS / "by_hand.c", "-o", folder / "by_hand.so"])
    run(nanobind_build(bench, HOSTS / "bound.cpp", folder))
    ours, by_hand, bound = time_in_python(bench, "call", 1e9)
    yield compare("hosts/python", "METH_FASTCALL", ours, by_hand, "ns", 1.5)
    yield compare("hosts/python", "nanobind", ours, bound, "ns", None)


def r_call(bench: Bench) -> Iterator[Figure]:
    folder = bench.place("hosts/r")
    run(make(bench, "r", HOSTS / "main.loc", folder))
    run([tool("R"), "CMD", "INSTALL", "-l", bench.place("hosts/r/library"), folder / "ours"])
    timing: Command = [tool("Rscript"), HOSTS / "timing.R", folder, HOSTS / "rcpp.cpp", str(bench.rounds)]
    ours, usual, without_rng = columns(timing, 1e9)
    yield compare("hosts/r", "Rcpp", ours, usual, "ns", 1)
    yield compare("hosts/r", "Rcpp, rng = false", ours, without_rng, "ns", None)


def edit_milliseconds(source: Path, build: Command, module: str, weight: int) -> float:
    """Changes a constant in a copy of a source, builds it, and has a new Python check the result."""
    check = f"import sys; sys.path[0] = sys.argv[1]; import {module}; assert {module}.blend(1, 0) == {weight}"
    start = time.perf_counter()
    source.write_text((HOSTS / source.name).read_text().replace(WEIGHT, f"{weight}.0"))
    run(build)
    run([python(), "-c", check, source.parent])
    return 1000 * (time.perf_counter() - start)


def edit(bench: Bench) -> Iterator[Figure]:
    folder = bench.place("hosts/edit")
    loc = Path(shutil.copy(HOSTS / "main.loc", folder))
    cpp = Path(shutil.copy(HOSTS / "bound.cpp", folder))
    our_build = make(bench, "python", loc, folder)
    their_build = nanobind_build(bench, cpp, folder)
    ours: list[float] = []
    theirs: list[float] = []
    for weight in range(2, 3 + bench.rounds):
        ours.append(edit_milliseconds(loc, our_build, "ours", weight))
        theirs.append(edit_milliseconds(cpp, their_build, "bound", weight))
    # The first round only warms the caches.
    yield compare("hosts/edit", "nanobind", ours[1:], theirs[1:], "ms", 0.2)


def array(bench: Bench) -> Iterator[Figure]:
    long, short = time_in_python(bench, "array", 1e6)
    yield compare("hosts/array 10 million", "10 reals", long, short, "us", 2)


def threads(bench: Bench) -> Iterator[Figure]:
    two, one = time_in_python(bench, "threads", 1e3)
    yield compare("hosts/threads", "one thread", two, one, "ms", 0.65)
