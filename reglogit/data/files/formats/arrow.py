"""Parquet and Feather files.

Both can store a value once and repeat it without end, in a column of any type and at any depth. So a table is
measured as it would be with every repeat written out, before that is done.
"""

import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from reglogit import limits
from reglogit.data.files.formats.stored import Declared, Stored
from reglogit.data.sizes import refuse_shape, refuse_too_big, refuse_too_large

PARQUET = rb"PAR1(?=[\x00-\x1f])(?![\t\r\n])"
FEATHER = rb"ARROW1\0\0|FEA1(?=(?s:.*)FEA1\Z)"
_FRAMES = (b"\x04\x22\x4d\x18", b"\x28\xb5\x2f\xfd")  # how LZ4 and Zstandard begin
_UNPACKED = "Unpacked, the file"
_AN_OBJECT = 64  # bytes, at least, for a value that pandas holds as a Python object
_WIDTHS = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "INT96": 12}  # any other of Parquet's types takes 8


def read_parquet(data: bytes, keep_bytes: bool) -> Stored:
    import pyarrow.parquet as pq

    about = pq.read_metadata(pa.BufferReader(data))
    refuse_shape(about.num_rows, about.num_columns)
    groups = [about.row_group(at) for at in range(about.num_row_groups)]
    leaves = [
        (about.schema.column(at), [group.column(at) for group in groups]) for at in range(about.num_columns)
    ]
    refuse_too_large(sum(part.num_values for _, parts in leaves for part in parts))
    size = sum(_least_size(leaf, part) for leaf, parts in leaves for part in parts)
    refuse_too_big(size, _UNPACKED)
    for leaf, parts in leaves:
        # No value is longer than its part of the file, so most columns need no closer look.
        most = sum(part.num_values * part.total_uncompressed_size for part in parts)
        if leaf.physical_type == "BYTE_ARRAY" and most > limits.FILE_BYTES // len(leaves):
            size += _text_size(data, about, leaf, parts, limits.FILE_BYTES - size)
            refuse_too_big(size, _UNPACKED)
    return _stored(pq.ParquetFile(pa.BufferReader(data), metadata=about).read())


def _least_size(leaf: Any, part: Any) -> int:
    """Return the room that part of a column takes, apart from the repeats of its text."""
    width = (
        leaf.length if leaf.physical_type == "FIXED_LEN_BYTE_ARRAY" else _WIDTHS.get(leaf.physical_type, 8)
    )
    if leaf.max_repetition_level:
        width = max(width, 8)
    return max(
        part.num_values * width, part.total_uncompressed_size if part.physical_type == "BYTE_ARRAY" else 0
    )


def _text_size(data: bytes, about: Any, leaf: Any, parts: list[Any], room: int) -> int:
    """Measure the text of one column, or of one field within it, until it passes `room`."""
    import pyarrow.parquet as pq

    longest = max(part.total_uncompressed_size for part in parts)
    by_prefix = any("DELTA_BYTE_ARRAY" in part.encodings for part in parts)
    if any("DELTA_LENGTH_BYTE_ARRAY" in part.encodings for part in parts) and not by_prefix:
        return 0  # every value is written out, and so has been counted
    if by_prefix and leaf.max_repetition_level:  # one row may hold them all, so only the bound is safe
        return longest * sum(part.num_values for part in parts)
    # Text stays in its dictionary. Where each value extends the last, few enough are read at once.
    file = pq.ParquetFile(
        pa.BufferReader(data), metadata=about, read_dictionary=None if by_prefix else [leaf.path]
    )
    rows, size = max(1, min(2**16, limits.FILE_BYTES // 4 // longest)) if by_prefix else 2**16, 0
    for batch in file.iter_batches(rows, columns=[leaf.path], use_threads=False):
        size += sum(int(_sizes(column).sum()) for column in batch.columns if not _is_category(about, batch))
        if size > room:
            break
    return size


def _is_category(about: Any, batch: pa.RecordBatch) -> bool:
    """A category keeps its dictionary in pandas too, so its repeats take no room."""
    schema = about.schema.to_arrow_schema()
    return all(
        pa.types.is_dictionary(schema.field(at).type)
        for at in schema.get_all_field_indices(batch.schema[0].name)
    )


def read_feather(data: bytes, keep_bytes: bool) -> Stored:
    from pyarrow import feather

    if data.startswith(b"ARROW1"):
        refuse_shape(0, len(pa.ipc.open_file(pa.BufferReader(data)).schema))
        refuse_too_big(_unpacked_size(data), _UNPACKED)
    table = feather.read_table(pa.BufferReader(data))
    refuse_shape(*table.shape)
    return _stored(table)


def _unpacked_size(data: bytes) -> int:
    """Add up the unpacked lengths that precede the compressed buffers, since Arrow does not tell."""
    starts = (found.start() for frame in _FRAMES for found in re.finditer(re.escape(frame), data))
    lengths = (int.from_bytes(data[at - 8 : at], "little") for at in starts if at % 8 == 0)
    return sum(length for length in lengths if length < 2**40)  # a larger one is a chance match in the data


def _sizes(array: pa.Array, nested: bool = False) -> np.ndarray:
    """Return the bytes that each value takes when it is written out."""
    kind, is_a = array.type, pa.types
    refuse_too_big(len(array) * 8, _UNPACKED)
    if isinstance(kind, pa.BaseExtensionType):
        return _sizes(array.storage, nested)
    if is_a.is_dictionary(kind):
        return np.append(_sizes(array.dictionary, nested), 0)[array.indices.cast(pa.int64()).fill_null(-1)]
    if is_a.is_run_end_encoded(kind):
        runs = np.searchsorted(array.run_ends, np.arange(array.offset, array.offset + len(array)), "right")
        return _sizes(array.values, nested)[runs]
    if is_a.is_struct(kind) or is_a.is_union(kind):
        fields = [_sizes(array.field(at), True) for at in range(kind.num_fields)]
        if is_a.is_union(kind):
            fields = [sizes.max(initial=0) for sizes in fields]
        return np.full(len(array), _AN_OBJECT) + sum(fields)
    if is_a.is_nested(kind):
        before = np.append(0, np.cumsum(_sizes(array.values, True)))
        if is_a.is_fixed_size_list(kind):
            starts = (array.offset + np.arange(len(array))) * kind.list_size
            lengths: Any = kind.list_size
        else:
            offsets = array.offsets.fill_null(0).to_numpy()
            is_view = hasattr(array, "sizes")
            starts, lengths = offsets[: len(array)], array.sizes.to_numpy() if is_view else np.diff(offsets)
        return _AN_OBJECT + before[starts + lengths] - before[starts]
    overhead = _AN_OBJECT if nested or "binary" in str(kind) else 0
    if is_a.is_string_view(kind) or is_a.is_binary_view(kind):  # each view begins with its length
        views = (
            np.frombuffer(array.buffers()[1], np.int32, 4 * (array.offset + len(array)))
            if len(array)
            else np.zeros(0)
        )
        return overhead + views[4 * array.offset :: 4].astype(np.int64) * array.is_valid().to_numpy(False)
    if kind in (pa.string(), pa.large_string(), pa.binary(), pa.large_binary()):
        return overhead + pc.binary_length(array).fill_null(0).to_numpy().astype(np.int64)
    width = 8 if is_a.is_null(kind) else max(kind.bit_width // 8, 1)
    return np.broadcast_to(
        width + (_AN_OBJECT if is_a.is_decimal(kind) or "binary" in str(kind) else 0), len(array)
    )


def _stored(table: pa.Table) -> Stored:
    table = table.select(
        [at for at, name in enumerate(table.column_names) if not re.fullmatch(r"__index_level_\d+__", name)]
    )
    size = 0
    for column in table.columns:
        for chunk in column.chunks:
            size += int(_sizes(chunk.dictionary if pa.types.is_dictionary(chunk.type) else chunk).sum())
        refuse_too_big(size, _UNPACKED)
    declared, exact = {}, {}
    for at, column in enumerate(table.columns):
        kind = column.type
        if pa.types.is_time(kind):
            hours = column.cast(pa.time64("ns")).cast(pa.int64()).to_numpy() / 3.6e12
            table, declared[at] = (
                table.set_column(at, table.column_names[at], pa.array(hours)),
                Declared(unit="hours"),
            )
        elif kind in (pa.int64(), pa.uint64()) and column.null_count and _passes_floats(column):
            exact[at] = column.to_pandas(
                types_mapper={pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}.get
            )
    frame = table.to_pandas(ignore_metadata=True, date_as_object=False)
    for at, column in exact.items():
        frame.isetitem(at, column)
    return Stored(frame, declared)


def _passes_floats(column: pa.ChunkedArray) -> bool:
    """Tell whether some integers are too large for a float to hold exactly."""
    return any(abs(end or 0) >= 2**53 for end in pc.min_max(column).as_py().values())
