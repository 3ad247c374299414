"""The distinct elements, taken from their container without passing through a type that is too
small. They are a NumPy array where that is exact, and otherwise a container like their own."""
import importlib
from typing import Any

from ._arrays import Array, converted_exactly, numpy_or_none, objects_in, picked_by_blocks
from ._arrow import Batch, as_objects, flagged_values_of, is_arrow
from ._cells import Cells, Sort, is_numeric
from ._runs import Run, arrow_inside, library_of


def _is_masked(array: Any) -> bool:
    return isinstance(array, numpy_or_none().ma.MaskedArray)


def _from_numpy(array: Array, flags: Array) -> Array:
    if _is_masked(array):
        return array[flags.reshape(array.shape)]
    flat = array.reshape(-1) if array.flags.c_contiguous or array.ndim == 1 else array.flat
    return picked_by_blocks(flags, flat.__getitem__)


def _filtered(data: Any, flags: Array) -> Any:
    """By the container's own library."""
    library = library_of(data)
    if library == "pandas":
        return data.iloc[flags] if data.ndim == 2 else getattr(data, "array", data)[flags]
    if library == "polars":
        return data.filter(importlib.import_module("polars").Series(flags))
    pyarrow = importlib.import_module("pyarrow")
    try:
        return data.filter(pyarrow.array(flags))
    except NotImplementedError:  # as for views of strings, which it can cast but not filter
        if hasattr(data, "columns"):
            return type(data).from_arrays([_filtered(column, flags) for column in data.columns],
                                          schema=data.schema)
        plain = {"string_view": "large_string", "binary_view": "large_binary"}.get(str(data.type))
        if not plain:
            return pyarrow.array(objects_in(data.to_pylist())[flags].tolist(), data.type)
        return _filtered(data.cast(plain), flags).cast(data.type)


def _from_foreign(batch: Any, cells: Cells, flags: Array) -> Any:
    """Rows, or times with a zone, from a producer that has no way to make more of itself."""
    try:
        pyarrow = importlib.import_module("pyarrow")
    except ImportError:
        objects = as_objects(flagged_values_of(cells, flags), cells.sort)
        return objects.tolist() if cells.sort == Sort.ROW else objects
    array = pyarrow.array(cells.owner if isinstance(cells.owner, Batch) else batch)
    if cells.sort == Sort.ROW and not array.null_count:
        return _filtered(pyarrow.Table.from_struct_array(array), flags)
    return _filtered(array, flags)


def _without_mask(values: Array) -> Array:
    """With NaN, NaT or None for a null, as in Arrow's libraries. Large integers stay masked."""
    numpy, kind = numpy_or_none(), values.dtype.kind
    if not _is_masked(values):
        return values
    if kind in "iu":
        as_floats, is_exact = converted_exactly(values, numpy.dtype(float))
        is_small = (abs(as_floats) <= 2**53).filled(True)
        return as_floats.filled(numpy.nan) if (is_exact & is_small).all() else values
    if kind in "fMm":
        return values.filled(numpy.array("nan" if kind == "f" else "NaT").astype(values.dtype))
    return as_objects(values)


def _from_arrow(data: Any, runs: list[Run], flags: Array, is_whole: bool) -> Any:
    numpy, library = numpy_or_none(), library_of(data)
    all_cells = [run for run in runs if isinstance(run, Cells)]
    if len(all_cells) < len(runs) or library and not runs and hasattr(data, "columns"):
        return _filtered(data, flags)
    if not runs:
        return numpy.asarray(data) if library else numpy.empty(0)
    sort = all_cells[0].sort
    if sort in (Sort.ROW, Sort.ZONED) and library:
        return _filtered(data, flags)
    split = zip(all_cells, numpy.split(flags, numpy.cumsum([run.length for run in runs])[:-1]))
    if sort in (Sort.ROW, Sort.ZONED):
        return joined([_from_foreign(data, cells, own) for cells, own in split])
    values = joined([flagged_values_of(cells, own) for cells, own in split])
    values = as_objects(values, sort) if sort == Sort.CLOCK and not library else values
    if sort == Sort.CLOCK and library:
        return _filtered(data, flags)
    values = _without_mask(values)
    return _filtered(data, flags) if _is_masked(values) and library and is_whole else values


def _from_pandas(data: Any, runs: list[Run], flags: Array, is_whole: bool, as_numpy: bool) -> Any:
    numpy = numpy_or_none()
    if data.ndim == 1 and isinstance(data.dtype, numpy.dtype):
        return _from_numpy(numpy.asarray(data), flags)
    if data.ndim == 2 or not as_numpy or any(getattr(run, "sort", 0) == Sort.ZONED for run in runs):
        return _filtered(data, flags)
    array = getattr(data, "array", data)
    chunks = arrow_inside(data)
    if chunks is not None and {getattr(run, "sort", None) for run in runs} in (
            {Sort.TEXT}, {Sort.BYTES}, {Sort.UUID}):
        strings = _from_arrow(chunks, runs, flags, False)
        if chunks.null_count:
            strings[numpy.asarray(array.isna())[flags]] = array.dtype.na_value
        return strings
    own = array[flags]
    is_missing = numpy.asarray(own.isna())
    present = numpy.asarray(own[~is_missing])
    dtype = getattr(own.dtype, "numpy_dtype", present.dtype)
    if dtype.kind not in "iufb":
        return numpy.asarray(own)
    values = numpy.ma.masked_all(len(own), dtype)
    values[~is_missing] = own[~is_missing].to_numpy(dtype)
    if hasattr(own.dtype, "numpy_dtype"):
        return values
    values = _without_mask(values) if is_missing.any() else values.data
    return own if _is_masked(values) and is_whole else values


def picked(data: Any, runs: list[Run], flags: Array, is_whole: bool, as_numpy: bool) -> Any:
    """The flagged elements. Unless `as_numpy`, a pandas type that NumPy lacks is kept."""
    if isinstance(data, list):
        return [data[row] for row in numpy_or_none().flatnonzero(flags).tolist()]
    if library_of(data) == "pandas":
        return _from_pandas(data, runs, flags, is_whole, as_numpy)
    return _from_arrow(data, runs, flags, is_whole) if is_arrow(data) else _from_numpy(data, flags)


# ---- Chunks ----


def _objects_of(part: Any) -> Array:
    library = library_of(part)
    if library == "pyarrow" and hasattr(part, "columns"):
        return objects_in(list(zip(*(column.to_pylist() for column in part.columns))))
    if library == "pandas" and part.ndim == 2:
        return objects_in(list(part.itertuples(index=False, name=None)))
    if library == "polars":
        return objects_in(part.rows() if hasattr(part, "columns") else part.to_list())
    if library == "pyarrow":
        return objects_in(part.to_pylist())
    return objects_in(list(part)) if library or isinstance(part, list) else as_objects(part)


def _joined_arrays(arrays: list[Array], first_dtype_leads: bool) -> Array:
    numpy = numpy_or_none()
    concatenate = (numpy.ma if any(map(_is_masked, arrays)) else numpy).concatenate
    dtypes = list(dict.fromkeys(array.dtype for array in arrays))
    kinds = {dtype.kind for dtype in dtypes}
    if len(dtypes) == 1 or kinds in ({"U"}, {"S"}):
        return concatenate(arrays)
    if all(map(is_numeric, dtypes)) and (len(kinds) == 1 or kinds <= set("biuf")):
        for dtype in dtypes[:first_dtype_leads] + [numpy.result_type(*dtypes)]:
            converted = [converted_exactly(array, dtype) for array in arrays]
            if all(is_exact.all() for _, is_exact in converted):
                return concatenate([array for array, _ in converted])
    return numpy.concatenate(list(map(as_objects, arrays)))


def _joined_frames(frames: list[Any]) -> Any:
    """pandas would join a column of integers and one of floats as floats."""
    for place in range(frames[0].shape[1]):
        if len({frame.dtypes.iloc[place] for frame in frames}) > 1:
            frames = [frame.copy() for frame in frames]
            for frame in frames:
                frame.isetitem(place, frame.iloc[:, place].astype(object))
    return importlib.import_module("pandas").concat(frames)


def _type_of(part: Any) -> tuple[Any, ...]:
    """Parts that agree in this can be joined by their library."""
    if library_of(part) == "pandas" and part.ndim == 2:
        return type(part), list(part.columns)
    return type(part), *(getattr(part, name, None) for name in ("schema", "type", "dtype"))


def joined(parts: list[Any], first_dtype_leads: bool = False) -> Any:
    numpy = numpy_or_none()
    parts = [part for part in parts if len(part)] or parts[:1] or [numpy.empty(0)]
    first, library = parts[0], library_of(parts[0])
    if len(parts) == 1:
        return first
    if all(isinstance(part, numpy.ndarray) for part in parts):
        return _joined_arrays(parts, first_dtype_leads)
    if not library or any(type(part) is not type(first) or _type_of(part) != _type_of(first)
                          for part in parts):
        objects = numpy.concatenate(list(map(_objects_of, parts)))
        return objects.tolist() if isinstance(objects[0], tuple) else objects
    module = importlib.import_module(library)
    if library == "pandas":
        return _joined_frames(parts) if first.ndim == 2 else module.concat(
            list(map(module.Series, parts))).array
    if library == "polars":
        return module.concat(parts)
    if hasattr(first, "columns"):
        return module.concat_tables(list(map(module.table, parts)))
    return module.chunked_array([chunk for part in parts
                                 for chunk in getattr(part, "chunks", [part])], first.type)
