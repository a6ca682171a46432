"""What `speed.py` measures: each row builds something beside its peers, and gives figures."""

import platform
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import data_rows
import host_rows
import table_rows
from bench import SOURCES, Bench, Figure, compare
from measure import Command, check_agreement, peak_kibibytes, run, time_in_turn, tool

Row = Callable[[Bench], Iterator[Figure]]

# The argument of each of `programs/`, at which its C++ peer takes 0.1 to 0.3 seconds.
SIZES = {
    "fibonacci": 39,
    "ackermann": 11,
    "takeuchi": 10,
    "collatz": 1_000_000,
    "primes": 1_000_000,
    "totient": 3_000,
    "digits": 15_000_000,
    "pipeline": 40_000_000,
    "matrix": 600,
    "nbody": 1_500_000,
    "spectral": 1_500,
    "queens": 12,
    "sort": 2_000_000,
    "mergesort": 1_000_000,
    "quicksort": 500_000,
    "trees": 18,
    "redblack": 700_000,
    "evaluator": 15_000,
    "wordcount": 700_000,
    "strings": 600_000,
    "factorial": 50_000,
    "pidigits": 4_000,
}
# Programs that index, update and count, as everyday algorithms do.
ALGORITHM_SIZES = {
    "knapsack": 5_000,
    "alignment": 30,
    "floyd": 450,
    "rod": 30_000,
    "plate": 2_500,
    "sieve": 20_000_000,
    "unionfind": 20,
    "dijkstra": 150_000,
    "maze": 2_000,
    "kmers": 1_000_000,
    "tally": 10_000_000,
    "histogram": 800,
    "kmeans": 40_000,
    "fields": 60,
    "lexer": 300,
}
CPP_TIME, CPP_MEMORY, OCAML_TIME = "g++ -O2", "g++ -O2, memory", "ocamlopt"

# Less memory than this counts as this much, since a ratio of a few pages means nothing.
LEAST_MEBIBYTES = 1.0
COMPILED_CALLS = 50_000_000
INTERPRETED_CALLS = {"python": 3_000_000, "r": 1_000_000}
INTERPRETED_GOALS = {"python": 1.3, "r": 1.5}
VECTOR_ROUNDS = 600_000
FUNCTION_COUNT = 10_000


def program(name: str, bench: Bench) -> Iterator[Figure]:
    source, size = f"programs/{name}", str((SIZES | ALGORITHM_SIZES)[name])
    starts: list[Command] = [[bench.program(source), "run"], [bench.cpp_peer(source)]]
    if (SOURCES / source / "peer.ml").exists():
        starts.append([bench.ocaml_peer(source)])
    ours, cpp, *ocaml = bench.race([[*start, size] for start in starts])
    yield compare(source, CPP_TIME, ours, cpp, "ms", 2)
    our_peak, cpp_peak = (mebibytes_above_start(start, size) for start in starts[:2])
    yield compare(source, CPP_MEMORY, [our_peak], [cpp_peak], "MiB", 2)
    for times in ocaml:
        yield compare(source, OCAML_TIME, ours, times, "ms", None)


def mebibytes_above_start(start: Command, size: str) -> float:
    return max(LEAST_MEBIBYTES, (peak_kibibytes([*start, size]) - peak_kibibytes([*start, "1"])) / 1024)


def summarize(figures: list[Figure]) -> Iterator[Figure]:
    for group, names, time_goal in [("programs", SIZES, 1.1), ("algorithms", ALGORITHM_SIZES, 1.3)]:
        members = [figure for figure in figures if Path(figure.name).name in names]
        yield from summarize_group(group, members, time_goal)


def summarize_group(group: str, figures: list[Figure], time_goal: float) -> Iterator[Figure]:
    for beside, mean_goal, worst_goal in [
        (CPP_TIME, time_goal, 2),
        (CPP_MEMORY, None, 2),
        (OCAML_TIME, None, None),
    ]:
        chosen = [figure for figure in figures if figure.beside == beside]
        if chosen:
            mean = statistics.geometric_mean(figure.ratio for figure in chosen)
            worst = max(chosen, key=lambda figure: figure.ratio)
            yield Figure(f"{group}, geometric mean", beside, mean, mean_goal, f"of {len(chosen)}")
            yield Figure(f"{group}, worst", beside, worst.ratio, worst_goal, Path(worst.name).name)


def compiled_calls(language: str, bench: Bench) -> Iterator[Figure]:
    source, count = "calls/compiled", str(COMPILED_CALLS)
    ours, peer = bench.program(source), bench.c_peer(source, [SOURCES / source / "steps.c"])
    for kind in ("Int", "Real"):
        table = bench.race([[ours, language + kind, count], [peer, kind, count]])
        measured, baseline = ([1e6 * time / COMPILED_CALLS for time in times] for times in table)
        yield compare(f"calls/{language} {kind}", "a C call", measured, baseline, "ns", 1.2)


def embedders(language: str, loop: str, bench: Bench) -> list[Command]:
    """A program and its peer, which each take the number of calls to make."""
    if language == "python":
        flags = run([tool("python3-config"), "--includes", "--ldflags", "--embed"]).stdout.split()
    else:
        home = run([tool("R"), "RHOME"]).stdout.strip()
        flags = run([tool("R"), "CMD", "config", "--cppflags"]).stdout.split()
        flags += [f'-DHOME_OF_R="{home}"', f"-L{home}/lib", f"-Wl,-rpath,{home}/lib", "-lR"]
    return [[bench.program(f"calls/{language}"), loop], [bench.c_peer(f"calls/{language}", flags), loop]]


def interpreted_calls(language: str, bench: Bench) -> Iterator[Figure]:
    count = INTERPRETED_CALLS[language]
    goal = INTERPRETED_GOALS[language]
    for kind, loop in [("Int", "integers"), ("Real", "reals")]:
        steps = data_rows.each_step(bench, embedders(language, loop, bench), count)
        measured, baseline = ([1e6 * time for time in times] for times in steps)
        yield compare(f"calls/{language} {kind}", "its C API", measured, baseline, "ns", goal)


def interpreter_start(language: str, bench: Bench) -> Iterator[Figure]:
    ours, peer = bench.race([[*start, "1"] for start in embedders(language, "integers", bench)], repeats=5)
    yield compare(f"start/{language}", "a C embedder", ours, peer, "ms", 1.3)


def plain_start(bench: Bench) -> Iterator[Figure]:
    commands: list[Command] = [[bench.program("small"), "divisor", "1071", "462"], ["/bin/true"]]
    ours, peer = bench.milliseconds(commands, repeats=100)
    yield compare("start/plain", "/bin/true", ours, peer, "ms", 2)


def vectors(kind: str, bench: Bench) -> Iterator[Figure]:
    target, flags = ("native", ["-march=native"]) if kind == "native" else (f"{platform.machine()}-linux", [])
    built = [
        bench.program("vectors", f"sinter-{kind}", ["--target", target]),
        bench.cpp_peer("vectors", f"cpp-{kind}", ["-O3", *flags]),
    ]
    for loop in ("blendF32", "blendF64", "curveF32", "curveF64"):
        ours, peer = bench.race([[each, loop, str(VECTOR_ROUNDS)] for each in built])
        yield compare(f"vectors/{kind} {loop}", "g++ -O3", ours, peer, "ms", 1.5)


def parallel(bench: Bench) -> Iterator[Figure]:
    commands: list[Command] = [[bench.program("parallel"), name, "1000"] for name in ("parallel", "serial")]
    check_agreement(commands)
    ours, serial = ([1000 * time for time in times] for times in time_in_turn(commands, bench.rounds))
    yield compare("parallel", "map", ours, serial, "ms", 0.6)


def write_functions(folder: Path, count: int) -> tuple[Path, Path]:
    """A program and its C twin. Each function does some arithmetic, and calls two earlier ones."""
    ours = ["module main (run)", "import root", "step0 :: Int -> Int", "step0 x = x + 1"]
    twin = ["#include <stdio.h>", "#include <stdlib.h>", "long step0(long x) { return x + 1; }"]
    for number in range(1, count + 1):
        rare = f"step{number // 2} (x + {number})"
        usual = f"(step{number - 1} ((x * {number % 89 + 2} + {number}) % 10007) + x) % 10009"
        ours.append(f"step{number} :: Int -> Int")
        ours.append(f"step{number} x ? x % 4999 == 0 = {rare} : {usual}")
        twin.append(f"long step{number}(long x) {{ return x % 4999 == 0 ? {rare} : {usual}; }}")
    ours += ["run :: Int -> Int", f"run x = step{count} x"]
    twin.append(f'int main(int n, char **words) {{ printf("%ld\\n", step{count}(atol(words[n - 1]))); }}')
    paths = folder / f"functions{count}.loc", folder / f"functions{count}.c"
    for path, lines in zip(paths, (ours, twin), strict=True):
        path.write_text("\n".join([*lines, ""]))
    return paths


def large_build(bench: Bench) -> Iterator[Figure]:
    folder = bench.place("build")
    (large, twin), (tenth, _) = (write_functions(folder, FUNCTION_COUNT // part) for part in (1, 10))
    builds: list[Command] = [
        [bench.sinter, "make", "-o", folder / "sinter", large],
        [tool("gcc"), "-O0", "-o", folder / "c", twin],
        [bench.sinter, "make", "-o", folder / "tenth", tenth],
    ]
    run(builds[-1])
    ours, peer, smaller = bench.milliseconds(builds)
    check_agreement([[folder / "sinter", "run", "7"], [folder / "c", "7"]])
    yield compare("build/large", "gcc -O0", ours, peer, "ms", 1.5)
    yield compare("build/large", "a tenth of it", ours, smaller, "ms", 12)


def small_build(bench: Bench) -> Iterator[Figure]:
    folder = bench.place("small")
    builds: list[Command] = [
        [bench.sinter, "make", "-o", folder / "timed", SOURCES / "small/main.loc"],
        [tool("gcc"), "-O0", "-o", folder / "c", SOURCES / "small/peer.c"],
    ]
    ours, peer = bench.race(builds, repeats=3)
    for line in ("divisor 1071 462", "collatz 27", "squares 1000", "spin 50"):
        check_agreement([[folder / name, *line.split()] for name in ("timed", "c")])
    yield compare("build/small", "gcc -O0", ours, peer, "ms", 4)


def executable_size(bench: Bench) -> Iterator[Figure]:
    yield compare("size", "3 MB", [bench.program("small").stat().st_size / 1e6], [3], "MB", 1)


def steady_memory(bench: Bench) -> Iterator[Figure]:
    long, short = (peak_kibibytes([bench.program("small"), "spin", steps]) for steps in ("50000000", "50"))
    yield compare("memory of a long loop", "a short one", [long / 1024], [short / 1024], "MiB", 1.2)


ROWS: dict[str, Row] = {
    **{f"programs/{name}": partial(program, name) for name in SIZES | ALGORITHM_SIZES},
    **{f"calls/{language}": partial(compiled_calls, language) for language in ("c", "cpp", "rust")},
    **{f"calls/{language}": partial(interpreted_calls, language) for language in INTERPRETED_CALLS},
    "start/plain": plain_start,
    **{f"start/{language}": partial(interpreter_start, language) for language in INTERPRETED_CALLS},
    **{f"vectors/{kind}": partial(vectors, kind) for kind in ("native", "portable")},
    "parallel": parallel,
    "data/passing": data_rows.passing,
    "data/matmul": data_rows.matmul,
    **{f"data/{form}": partial(data_rows.reading, form) for form in ("json", "csv")},
    **{f"tables/{row}": partial(table_rows.measure, row) for row in table_rows.WORK},
    "hosts/python": host_rows.python_call,
    "hosts/r": host_rows.r_call,
    "hosts/edit": host_rows.edit,
    "hosts/array": host_rows.array,
    "hosts/threads": host_rows.threads,
    "build/large": large_build,
    "build/small": small_build,
    "size": executable_size,
    "memory": steady_memory,
}
