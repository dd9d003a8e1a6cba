"""What the player is sent: records one after another, each some JSON and then some arrays. See js/wire.js."""

import json
import struct
from collections.abc import Iterator
from typing import Any

import numpy as np

_LENGTH = struct.Struct("<I")


def pack(kind: str, arrays: dict[str, np.ndarray] | None = None, **fields: Any) -> bytes:
    arrays = arrays or {}
    listed = [(name, array.dtype.str[1:], array.size) for name, array in arrays.items()]
    text = json.dumps({"kind": kind, "arrays": listed, **fields}, allow_nan=False, separators=(",", ":"))
    numbers = (np.asarray(array, array.dtype.newbyteorder("<")).tobytes() for array in arrays.values())
    return b"".join([_LENGTH.pack(len(text)), text.encode("ascii"), *numbers])


def unpack(message: bytes) -> Iterator[dict[str, Any]]:
    """Arrays come back flat."""
    at = 0
    while at < len(message):
        start = at + _LENGTH.size
        at = start + _LENGTH.unpack_from(message, at)[0]
        record = json.loads(message[start:at])
        for name, kind, size in record.pop("arrays"):
            record[name] = np.frombuffer(message, f"<{kind}", size, at)
            at += record[name].nbytes
        yield record
