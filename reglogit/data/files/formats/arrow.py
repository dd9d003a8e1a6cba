"""Parquet and Feather files."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from reglogit.data.files.formats.labels import Stored
from reglogit.data.sizes import refuse_shape, refuse_too_big, refuse_too_large

PARQUET = rb"PAR1(?=[\x00-\x1f])(?![\t\r\n])"
FEATHER = rb"ARROW1\0\0|FEA1(?=(?s:.*)FEA1\Z)"
_FRAMES = (b"\x04\x22\x4d\x18", b"\x28\xb5\x2f\xfd")  # how LZ4 and Zstandard begin


def read_parquet(data: bytes) -> Stored:
    import pyarrow.parquet as pq

    about = pq.read_metadata(pa.BufferReader(data))
    refuse_shape(about.num_rows, about.num_columns)
    groups = [about.row_group(at) for at in range(about.num_row_groups)]
    parts = [group.column(at) for group in groups for at in range(about.num_columns)]
    refuse_too_large(sum(part.num_values for part in parts))
    texts = [part for part in parts if part.physical_type == "BYTE_ARRAY"]
    refuse_too_big(sum(part.total_uncompressed_size for part in texts), "Unpacked, the file's text")

    # Text stays in its dictionaries until it is known how much room its repeats would take.
    schema = about.schema.to_arrow_schema()
    plain = [field.name for field in schema if field.type in (pa.string(), pa.large_string(), pa.binary())]
    table = pq.ParquetFile(pa.BufferReader(data), read_dictionary=plain).read()
    chunks = [chunk for name in plain for chunk in table[name].chunks]
    sizes = (pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() for chunk in chunks)
    refuse_too_big(sum(filter(None, sizes)), "Unpacked, the file's text")
    return _stored(table.cast(schema))


def read_feather(data: bytes) -> Stored:
    from pyarrow import feather

    if data.startswith(b"ARROW1"):
        refuse_shape(0, len(pa.ipc.open_file(pa.BufferReader(data)).schema))
        refuse_too_big(_unpacked_size(data), "Unpacked, the file")
    table = feather.read_table(pa.BufferReader(data))
    refuse_shape(*table.shape)
    return _stored(table)


def _unpacked_size(data: bytes) -> int:
    """Add up the unpacked lengths that precede the compressed buffers, since Arrow does not tell."""
    starts = (found.start() for frame in _FRAMES for found in re.finditer(re.escape(frame), data))
    lengths = (int.from_bytes(data[at - 8 : at], "little") for at in starts if at % 8 == 0)
    return sum(length for length in lengths if length < 2**40)  # a larger one is a chance match in the data


def _stored(table: pa.Table) -> Stored:
    return Stored(table.to_pandas(ignore_metadata=True).filter(regex=r"^(?!__index_level_\d+__$)"))
