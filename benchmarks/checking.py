#!/usr/bin/env python3
"""Measures how the compiler's time and memory grow when a program is made 10 times larger."""

import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from measure import BenchmarkError, Command, find_compiler, options_parser, peak_kibibytes, run, time_in_turn

GROWTH = 10
GOAL = 12

# Gives the lines of a program of some size, which defines `result`.
Shape = Callable[[int], Iterator[str]]


def empty(_size: int) -> Iterator[str]:
    yield "result = 0"


def many_functions(size: int) -> Iterator[str]:
    yield "step0 x = x + 1"
    for number in range(1, size + 1):
        if number % 2 == 0:
            yield f"step{number} :: Int -> Int"
        yield f"step{number} x ? x < {number} = step{number - 1} (x * 2) : x - 1"
    yield f"result = step{size} 1"


def composition_chain(size: int) -> Iterator[str]:
    yield "result :: Int -> Int"
    yield "result = id"
    for number in range(size):
        yield f"  . (+ {number})" if number % 2 == 0 else "  . id"


def nested_lets(size: int) -> Iterator[str]:
    yield "result :: Int -> Int"
    yield "result start ="
    yield "  let step0 = \\x -> x + 1 in"
    for number in range(1, size + 1):
        yield f"  let step{number} = \\x -> step{number - 1} (step{number - 1} x) in"
    yield f"  step{size} start"


def list_literal(size: int) -> Iterator[str]:
    yield f"result = [{', '.join(map(str, range(size)))}]"


def wide_record(size: int) -> Iterator[str]:
    numbers = range(size)
    yield "record Wide = Wide {" + ", ".join(f"field{number} :: Int" for number in numbers) + "}"
    yield "wide :: Wide"
    yield "wide = {" + ", ".join(f"field{number} = {number}" for number in numbers) + "}"
    yield "result = [" + ", ".join(f".field{number} wide" for number in numbers) + "]"


def long_match(size: int) -> Iterator[str]:
    yield "data Choice = " + " | ".join(f"Choice{number} Int" for number in range(size))
    yield "result :: Choice -> Int"
    yield "result choice = case choice of"
    for number in range(size):
        yield f"  Choice{number} x -> x + {number}"


def rival_calls(size: int) -> Iterator[str]:
    """Two calls on each line, of which one has three implementations."""
    yield 'source Py ("sorted" as order, "list" as copy)'
    yield 'source R ("sort" as order)'
    yield "order, copy :: [Int] -> [Int]"
    yield "order = sort"
    yield "step0 xs = copy xs"
    for number in range(1, size // 2 + 1):
        yield f"step{number} xs = order (step{number - 1} xs)"
    yield f"result = step{size // 2} [1]"


def guarded_wheres(size: int) -> Iterator[str]:
    """Each value needs the one before in both of its branches."""
    yield "result :: Int -> Int"
    yield f"result x0 = x{size} where"
    for number in range(1, size + 1):
        yield f"  x{number} ? x0 > {number} = x{number - 1} + 1 : x{number - 1}"


def crossed_wheres(size: int) -> Iterator[str]:
    """Each value needs the two before, under nested guards, so they must be remembered."""
    yield "result :: Int -> Int -> Int"
    yield f"result x0 x1 = x{size} where"
    for number in range(2, size + 1):
        last, earlier = f"x{number - 1}", f"x{number - 2}"
        yield f"  x{number} ? x0 > {number} = (? x1 > 0 = {last} - {earlier} : {earlier}) : {last}"


def fallible_step() -> Iterator[str]:
    yield "step :: Int -> <Err> Int"
    yield 'step x ? x < 0 = @throw "negative" : x + 1'


def late_binds(size: int) -> Iterator[str]:
    """Every result stays alive across all the later calls, each of which can fail."""
    yield from fallible_step()
    yield "result :: Int -> <Err> Int"
    yield "result x0 = do"
    for number in range(1, size + 1):
        yield f"  x{number} <- step x{number - 1}"
    yield f"  sum [{', '.join(f'x{number}' for number in range(size))}]"


def late_lets(size: int) -> Iterator[str]:
    """Guarded texts, which are all joined at the end."""
    yield "result :: Str -> Str"
    yield "result x0 ="
    for number in range(1, size + 1):
        yield f'  let x{number} = (? x0 < "{number}" = x{number - 1} <> "a" : x0) in'
    yield "  " + " <> ".join(f"x{number}" for number in range(size))


def pipe_chain(size: int) -> Iterator[str]:
    yield "result :: [Int] -> [Int]"
    yield "result xs = xs"
    for number in range(size):
        yield f"  |> map (+ {number})" if number % 2 == 0 else f"  |> filter (> {number})"


def append_chain(size: int) -> Iterator[str]:
    yield "result :: Int -> Str"
    yield 'result x = ""'
    for number in range(size):
        yield f"  <> show (x + {number})"


def record_setters(size: int) -> Iterator[str]:
    numbers = range(size)
    yield "record Wide = Wide {" + ", ".join(f"field{number} :: Int" for number in numbers) + "}"
    yield "result :: Wide -> Wide"
    yield "result wide0 ="
    for number in numbers:
        yield f"  let wide{number + 1} = .(.field{number} = {number}) wide{number} in"
    yield f"  wide{size}"


class Row(NamedTuple):
    shape: Shape
    larger_size: int
    # What `sinter` is asked to do with the program.
    command: str


ROWS = [
    Row(many_functions, 10_000, "typecheck"),
    Row(composition_chain, 1_000, "typecheck"),
    Row(nested_lets, 1_000, "typecheck"),
    Row(list_literal, 10_000, "typecheck"),
    Row(wide_record, 1_000, "typecheck"),
    Row(long_match, 1_000, "typecheck"),
    Row(rival_calls, 10_000, "typecheck --realize"),
    Row(guarded_wheres, 1_000, "make"),
    Row(crossed_wheres, 1_000, "make"),
    Row(late_binds, 2_000, "make"),
    Row(late_lets, 2_000, "make"),
    Row(composition_chain, 2_000, "make"),
    Row(pipe_chain, 1_000, "make"),
    Row(append_chain, 2_000, "make"),
    Row(record_setters, 600, "make"),
]


def write_program(folder: Path, shape: Shape, size: int) -> Path:
    path = folder / f"{shape.__name__}_{size}.loc"
    path.write_text("\n".join(["module main (result)", "import root", *shape(size), ""]))
    return path


def describe(costs: Sequence[float]) -> str:
    """The larger program's cost, the raw ratio, and the ratio net of the empty program's cost."""
    nothing, small, large = costs
    net = f"{(large - nothing) / (small - nothing):.1f}" if small > nothing else "-"
    return f"{large:10.1f}{large / small:7.1f}{net:>7}"


def commands_for(sinter: Path, row: Row, folder: Path) -> list[Command]:
    """For the empty program, the smaller and the larger."""
    words: list[str | Path] = [sinter, *row.command.split()]
    if row.command == "make":
        words += ["-o", folder / "program"]
    programs = [(empty, 0), (row.shape, row.larger_size // GROWTH), (row.shape, row.larger_size)]
    return [[*words, write_program(folder, shape, size)] for shape, size in programs]


def main() -> int:
    parser = options_parser(__doc__)
    parser.add_argument("shapes", nargs="*", help="measure only these")
    parser.add_argument("--rounds", type=int, default=11, help="how often to time each command")
    parser.add_argument("--cpu-time", action="store_true", help="count CPU time, not the clock")
    options = parser.parse_args()
    unknown = set(options.shapes) - {row.shape.__name__ for row in ROWS}
    if unknown:
        parser.error(f"there is no shape {min(unknown)}")
    sinter = find_compiler(options.sinter)

    print(f"{'':<28}{'size':>7}{'ms':>10}{'raw':>7}{'net':>7}{'MiB':>10}{'raw':>7}{'net':>7}  goal {GOAL}")
    verdicts = []
    with tempfile.TemporaryDirectory() as folder:
        for row in ROWS:
            if options.shapes and row.shape.__name__ not in options.shapes:
                continue
            commands = commands_for(sinter, row, Path(folder))
            # The first run fills the compiler's cache.
            run(commands[0])
            timings = time_in_turn(commands, options.rounds, options.cpu_time)
            times = [statistics.median(seconds) * 1000 for seconds in timings]
            peaks = [peak_kibibytes(command) / 1024 for command in commands]
            verdicts.append(all(large <= GOAL * small for _, small, large in (times, peaks)))
            verdict = "met" if verdicts[-1] else "MISSED"
            name = f"{row.command.split()[0]} {row.shape.__name__}"
            print(f"{name:<28}{row.larger_size:>7}{describe(times)}{describe(peaks)}  {verdict}", flush=True)
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    try:
        sys.exit(main())
    except BenchmarkError as error:
        sys.exit(str(error))
