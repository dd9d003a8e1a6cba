"""Stata files."""

import io
import re
import struct

import pandas as pd

from reglogit.data.files.formats.labels import Coding, Stored
from reglogit.data.sizes import refuse_shape

SIGNATURE = rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01"  # up to Stata 12: the version, the byte order and a 1
_COUNT = re.compile(rb"<byteorder>(.)SF</byteorder><K>(.{4})</K>", re.DOTALL)


def read(data: bytes) -> Stored:
    if many := _COUNT.search(data[:200]):  # only the newest format can pass the limit on columns
        refuse_shape(0, struct.unpack("<I" if many[1] == b"L" else ">I", many[2])[0])
    with pd.read_stata(io.BytesIO(data), iterator=True, convert_categoricals=False) as reader:
        columns = len(reader.variable_labels())  # reads the header
        refuse_shape(reader._nobs, columns)
        frame, sets = reader.read(), reader.value_labels()
        # pandas applies labels to all columns or to none, and has no public way to ask whose they are.
        owners = enumerate(reader._lbllist)
        return Stored(frame, {at: Coding(sets[name], ordered=True) for at, name in owners if name in sets})
