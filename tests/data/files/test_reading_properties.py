import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from reglogit.data.prepare import prepare
from reglogit.errors import InputError
from reglogit.settings import Settings
from tests.data.files.test_reading import cells, read, written


@st.composite
def tables(draw):
    rows = draw(st.integers(3, 8))
    word = st.text("abcxyzéüß ,;\"'", min_size=1, max_size=6).map(lambda text: " ".join(f"w{text}".split()))
    decimals = st.integers(-(10**8), 10**8).map(lambda cents: cents / 100)
    kinds = [
        decimals,
        *draw(st.lists(st.sampled_from([decimals, st.integers(0, 10**7), word]), min_size=1, max_size=4)),
    ]
    return pd.DataFrame(
        {f"c{at}": draw(st.lists(kind, min_size=rows, max_size=rows)) for at, kind in enumerate(kinds)}
    )


@settings(derandomize=True, max_examples=100, deadline=None)
@given(
    tables(),
    st.sampled_from(",;\t|"),
    st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", " ")]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le"]),
    st.sampled_from(["\n", "\r\n", "\n\n"]),
    st.sampled_from(["", "A title\n", "\nTwo lines\nof title\n\n"]),
)
def test_any_table_survives_any_way_of_saving_it(frame, separator, marks, encoding, line_end, title):
    text = (title + written(separator, *marks, frame=frame)).replace("\n", line_end)
    assert cells(read(text.encode(encoding)).frame) == cells(frame)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(
    st.binary(max_size=60)
    | st.lists(
        st.sampled_from([*",,,;\t \n\n\n\r\"'.-%#10a", "NA", "inf", "Total", "1,234", "1e999", "é"]),
        max_size=60,
    )
    .map("".join)
    .map(str.encode),
    st.sampled_from([None, 0, 2]),
)
def test_any_bytes_give_a_design_or_a_message(content, header):
    try:
        frame = read(content, header=header).frame
        design = prepare(frame, Settings(response=frame.columns[-1]))
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert np.isfinite(design.x).all()
        assert design.counts.any(axis=0).all()
