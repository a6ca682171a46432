"""Tables as pyarrow has them, on their way to and from the program. Loaded when one first crosses."""

import datetime
import json
import sys
from collections.abc import Collection, Mapping
from typing import Any

# The bridge sets these to its `frames.py` and `support.py`.
frames: Any = None
support: Any = None

pyarrow: Any = __import__("pyarrow")

# The field metadata of a column whose texts are JSON, as in `batch.rs`.
JSON_MARK = {"sinter.json": "true"}
# What pandas calls an index that has no name, once it is a column.
UNNAMED_INDEX = "__index_level_0__"


class Refusal(Exception):
    """Why something that looks like a table is not one."""


def import_table(array: int, schema: int) -> object:
    batch = pyarrow.RecordBatch._import_from_c(array, schema)
    notes = batch.schema.pandas_metadata if UNNAMED_INDEX in batch.schema.names else None
    if (
        notes
        and notes["index_columns"] == [UNNAMED_INDEX]
        and pyarrow.types.is_integer(batch[UNNAMED_INDEX].type)
    ):
        # As an index these numbers would be dropped on their way back, so they stay a column.
        notes["index_columns"] = notes["column_indexes"] = []
        notes["columns"] = [{**entry, "name": entry["field_name"]} for entry in notes["columns"]]
        return batch.replace_schema_metadata({**batch.schema.metadata, b"pandas": json.dumps(notes)})
    return batch


def export_table(value: Any, array: int, schema: int, declared: list[str], reals: list[str]) -> bool | str:
    """Says whether the value is a table, or why one that looks like it is not."""
    try:
        batch = as_batch(value, declared, reals)
    except (Refusal, pyarrow.ArrowInvalid, pyarrow.ArrowTypeError, pyarrow.ArrowNotImplementedError) as error:
        return str(support.printable(f"it cannot be made a table: {error}"))
    if batch is not None:
        batch._export_to_c(array, schema)
    return batch is not None


def as_batch(value: Any, declared: Collection[str], reals: Collection[str]) -> Any:
    """None if the value is no table. In the columns of reals, NaN is a number and not pandas' null."""
    if isinstance(value, pyarrow.RecordBatch):
        return value
    metadata = None
    if frames.is_one_of(value, "pandas", "DataFrame"):
        columns = frames.pandas_columns(value)
        metadata = pandas_notes(value, columns)
    elif isinstance(value, Mapping):
        columns = [(str(name), cells) for name, cells in value.items()]
    elif isinstance(value, list | tuple):
        rows = [support.as_mapping(row) for row in value]
        if None in rows:
            return None
        names = dict.fromkeys(name for row in rows for name in row)
        columns = [(str(name), [row.get(name) for row in rows]) for name in names]
    elif frames.is_one_of(value, "numpy", "ndarray") and (parts := frames.columns_of(value)):
        columns = list(zip(parts[1], parts[2], strict=True))
    elif frames.is_one_of(value, "polars", "LazyFrame"):
        return as_batch(value.collect(), declared, reals)
    else:
        return joined(pyarrow.table(value)) if hasattr(value, "__arrow_c_stream__") else None
    made = [column_of(name, cells, name in declared, name in reals) for name, cells in columns]
    schema = pyarrow.schema([field for field, _ in made], metadata)
    return joined(pyarrow.Table.from_arrays([cells for _, cells in made], schema=schema))


def joined(table: Any) -> Any:
    if table.num_columns == 0:
        return pyarrow.RecordBatch.from_struct_array(pyarrow.array([{}] * table.num_rows, pyarrow.struct([])))
    columns = [each.chunk(0) if each.num_chunks == 1 else each.combine_chunks() for each in table.columns]
    return pyarrow.RecordBatch.from_arrays(columns, schema=table.schema)


def pandas_notes(frame: Any, columns: list[tuple[str, Any]]) -> dict[str, str]:
    """The metadata from which pandas restores the index and its own types."""
    index = [name for name, _ in columns[: len(columns) - frame.shape[1]]]
    entries = [
        {
            "name": name,
            "field_name": name,
            "pandas_type": "object",
            "numpy_type": numpy_type(cells),
            "metadata": None,
        }
        for name, cells in columns
    ]
    if index and frame.index.names == [None]:
        entries[0]["name"] = None
    return {"pandas": json.dumps({"index_columns": index, "column_indexes": [], "columns": entries})}


def numpy_type(cells: Any) -> str:
    """pyarrow needs to be told only of the types that it would not choose itself, such as `Int64`."""
    is_own = hasattr(cells.dtype, "__from_arrow__") and cells.dtype.kind != "M"
    is_nested = hasattr(cells.dtype, "pyarrow_dtype") and any(mark in str(cells.dtype) for mark in "<(")
    return str(cells.dtype) if is_own and not is_nested else "object"


def column_of(name: str, cells: Any, is_declared: bool, is_real: bool) -> tuple[Any, Any]:
    """A field and its array."""
    if isinstance(cells, str | bytes | Mapping):
        raise Refusal(f"the column `{name}` is {support.describe(cells)}, and not a list of cells")
    try:
        array = array_of(cells, frames.is_pandas_column(cells) and not is_real)
        return pyarrow.field(name, array.type), array
    except (pyarrow.ArrowException, OverflowError, TypeError, ValueError) as error:
        texts = as_json(cells) if is_declared else None
        if texts is None:
            raise Refusal(f"the cells of the column `{name}` have no one type: {error}") from None
    # The declared type says how to read each cell.
    return pyarrow.field(name, pyarrow.string(), metadata=JSON_MARK), pyarrow.array(texts, pyarrow.string())


def array_of(cells: Any, is_nan_missing: bool) -> Any:
    if isinstance(cells, pyarrow.Array | pyarrow.ChunkedArray):
        return cells
    if frames.is_one_of(cells, "polars", "Series"):
        return cells.to_arrow()
    dtype = getattr(cells, "dtype", None)
    if getattr(cells, "ndim", 1) > 1:
        cells, dtype = cells.tolist(), None
    elif dtype is None:
        cells = list(cells)
    kind = None
    if dtype is None or str(dtype) == "object":
        cells = [None if type(cell).__name__ == "NaTType" else cell for cell in cells]
        kind = type_of_objects(cells)
    try:
        return pyarrow.array(cells, kind, from_pandas=is_nan_missing)
    except (pyarrow.ArrowInvalid, pyarrow.ArrowTypeError):
        # Only this way takes `pd.NA`, or NaN among texts.
        return pyarrow.array(cells, kind, from_pandas=True)


def type_of_objects(cells: Any) -> Any:
    """The Arrow type that cells need, or None if pyarrow's own choice holds them exactly."""
    kinds = set(map(type, cells))
    if kinds & {list, tuple, dict}:
        check_parts(cells)
    if str in kinds and bytes in kinds:
        raise ValueError("texts are mixed with bytes")
    temporal = datetime.date | datetime.time | datetime.timedelta
    if not any(issubclass(kind, temporal) for kind in kinds):
        return None
    is_gap = sys.modules["pandas"].isna if "pandas" in sys.modules else lambda cell: cell is None
    return type_of_times([cell for cell in cells if is_gap(cell) is not True])


def check_parts(cells: list[Any]) -> None:
    """Inside a list or a dictionary there is no way to tell pyarrow a type."""
    columns: dict[object, list[object]] = {}
    for cell in cells:
        if isinstance(cell, dict):
            for key, part in cell.items():
                columns.setdefault(key, []).append(part)
        elif isinstance(cell, list | tuple):
            columns.setdefault(None, []).extend(cell)
    for parts in columns.values():
        if any(type(part).__name__ == "NaTType" for part in parts) or type_of_objects(parts) is not None:
            raise ValueError("pyarrow would change a nested time that is NaT or has nanoseconds")


def type_of_times(cells: list[Any]) -> Any:
    """pyarrow goes by the first cell, and makes the others fit without a word."""
    first = cells[0]
    if isinstance(first, datetime.datetime):
        if not all(isinstance(cell, datetime.datetime) for cell in cells):
            raise ValueError("times are mixed with other values")
        if any((cell.tzinfo is None) != (first.tzinfo is None) for cell in cells):
            raise ValueError("times with a zone are mixed with times without one")
        is_fine = any(getattr(cell, "nanosecond", 0) for cell in cells)
        return pyarrow.timestamp("ns", first.tzinfo) if is_fine else None
    if all(isinstance(cell, datetime.timedelta) for cell in cells):
        return pyarrow.duration("ns") if any(getattr(cell, "nanoseconds", 0) for cell in cells) else None
    if any(type(cell) is not type(first) for cell in cells):
        raise ValueError("dates or times are mixed with other values")
    if any(getattr(cell, "tzinfo", None) for cell in cells):
        raise ValueError("Arrow has no zone for a time of day")
    return None


def as_json(cells: Any) -> list[str | None] | None:
    def simplify(value: object) -> object:
        simple = support.simplify(value)
        if simple is value:
            raise TypeError
        return simple

    try:
        return [
            None if cell is None else json.dumps(cell, default=simplify, allow_nan=False)
            for cell in frames.cells_of(cells, False)
        ]
    except (TypeError, ValueError):
        return None
