"""The frames and columns of pandas, polars, pyarrow and NumPy, as plain Python sees them. None needs another."""

import sys
from collections.abc import Mapping
from typing import Any

# The name of a column that labels the rows, as in `columns.rs`.
LABELS_NAME = "rowname"


def is_one_of(value: object, module: str, *names: str) -> bool:
    """If a module was never imported, its classes have no instances."""
    return any(isinstance(value, getattr(sys.modules.get(module), name, ())) for name in names)


def is_frame(value: Any) -> bool:
    return (
        is_one_of(value, "pandas", "DataFrame")
        or is_one_of(value, "polars", "DataFrame", "LazyFrame")
        or is_one_of(value, "pyarrow", "Table", "RecordBatch", "RecordBatchReader")
    )


def is_pandas_column(value: object) -> bool:
    return is_one_of(value, "pandas", "Series", "Index") or is_one_of(
        value, "pandas.api.extensions", "ExtensionArray"
    )


def is_column(value: object) -> bool:
    return (
        is_pandas_column(value)
        or is_one_of(value, "polars", "Series")
        or is_one_of(value, "pyarrow", "Array", "ChunkedArray")
    )


def has_gaps(column: Any) -> bool:
    """Whether NumPy would see NaN in a column where there is none."""
    if is_pandas_column(column):
        return not has_numpy_reals(column) and bool(sys.modules["pandas"].isna(column).any())
    return bool(column.null_count() if callable(column.null_count) else column.null_count)


def has_numpy_reals(column: Any) -> bool:
    return is_one_of(column.dtype, "numpy", "dtype") and column.dtype.kind == "f"


def cells_of(column: Any, keeps_nan: bool) -> list[object]:
    """A missing value is None. pandas has NaN for one, which `keeps_nan` takes as a number."""
    if is_one_of(column, "polars", "Series"):
        # Its own lists have only microseconds.
        if "'ns'" not in str(column.dtype):
            return list(column.to_list())
        column = column.to_arrow()
    if is_one_of(column, "pyarrow", "Array", "ChunkedArray"):
        return list(column.to_pylist())
    if not is_pandas_column(column):
        return list(column)
    cells = list(column.tolist())
    if is_one_of(column, "pandas", "MultiIndex") or keeps_nan and has_numpy_reals(column):
        return cells
    gaps = sys.modules["pandas"].isna(column).tolist()
    return [None if is_gap else cell for cell, is_gap in zip(cells, gaps, strict=True)]


def index_names(frame: Any) -> list[str]:
    """What the levels of a pandas index are called as columns. Numbers without a name only count the rows."""
    index = frame.index
    if index.nlevels > 1:
        is_counting = all(name is None for name in index.names) and all(
            level.dtype.kind in "iu" for level in index.levels
        )
        names = [f"level_{level}" if name is None else str(name) for level, name in enumerate(index.names)]
        return [] if is_counting else names
    if index.name is not None:
        return [str(index.name)]
    if index.inferred_type in ("integer", "empty"):
        return []
    return [f".{LABELS_NAME}" if LABELS_NAME in list(frame.columns) else LABELS_NAME]


def pandas_columns(frame: Any) -> list[tuple[str, Any]]:
    """The index comes first, unless it only repeats a column."""
    columns = [(str(name), column) for name, column in frame.items()]
    index = [(name, frame.index.get_level_values(level)) for level, name in enumerate(index_names(frame))]
    named = dict(columns)
    is_repeated = [
        name in named and cells.equals(sys.modules["pandas"].Index(named[name])) for name, cells in index
    ]
    return [level for level, repeats in zip(index, is_repeated, strict=True) if not repeats] + columns


def columns_of(value: Any) -> tuple[int, list[str], list[Any]] | None:
    """The number of rows, the names and the columns of whatever holds its rows as columns."""
    if is_one_of(value, "polars", "LazyFrame"):
        value = value.collect()
    if is_one_of(value, "pandas", "DataFrame"):
        columns = pandas_columns(value)
        return len(value), [name for name, _ in columns], [cells for _, cells in columns]
    if is_one_of(value, "polars", "DataFrame"):
        return value.height, value.columns, value.get_columns()
    if is_one_of(value, "numpy", "ndarray") and value.dtype.names and value.ndim == 1:
        return len(value), list(value.dtype.names), [value[name] for name in value.dtype.names]
    if isinstance(value, Mapping):
        lengths = {len(cells) if is_sequence(cells) else None for cells in value.values()}
        rows = lengths.pop() if lengths else 0
        return (
            None if lengths or rows is None else (rows, [str(name) for name in value], list(value.values()))
        )
    if is_frame(value) or hasattr(value, "__arrow_c_stream__") and not is_column(value):
        table = __import__("pyarrow").table(value)
        return table.num_rows, table.column_names, table.columns
    return None


def is_sequence(value: object) -> bool:
    return isinstance(value, list | tuple | range) or is_column(value) or getattr(value, "ndim", 0) > 0


def rows_of(frame: object) -> list[dict[str, object]]:
    rows, names, columns = columns_of(frame) or (0, [], [])
    if len(set(names)) < len(names):
        raise ValueError("two columns of a frame have the same name")
    cells = [cells_of(column, False) for column in columns]
    return [{name: column[row] for name, column in zip(names, cells, strict=True)} for row in range(rows)]


def frame_maker(library: str, names: list[str]) -> Any:
    """What makes a frame of a table, or of a list of records that have these fields."""
    module = __import__(library)

    def make(value: Any) -> object:
        if not isinstance(value, list):
            return module.from_arrow(value) if library == "polars" else to_pandas(value)
        columns = {name: [row[name] for row in value] for name in names}
        if library == "pandas":
            columns = {name: pandas_column(cells) for name, cells in columns.items()}
        return module.DataFrame(columns)

    return make


def pandas_column(cells: list[object]) -> Any:
    # pandas would make reals of whole numbers that have gaps.
    has_whole_numbers = {type(cell) for cell in cells} == {int, type(None)}
    return sys.modules["pandas"].array(cells) if has_whole_numbers else cells


def to_pandas(batch: Any) -> object:
    frame = batch.to_pandas()
    for name, cells in zip(batch.schema.names, batch.columns, strict=True):
        if cells.null_count and sys.modules["pyarrow"].types.is_integer(cells.type) and name in frame:
            frame[name] = pandas_column(cells.to_pylist())
    return frame
