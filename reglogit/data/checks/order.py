"""Values that are matched to a table's rows by position, although their index says otherwise."""

from typing import Any

import pandas as pd

from reglogit.findings import Finding, Severity


def check_order(name: str, given: Any, table: Any) -> list[Finding]:
    if not isinstance(given, pd.Series | pd.DataFrame) or not isinstance(table, pd.Series | pd.DataFrame):
        return []
    own, rows = given.index, table.index
    if len(own) != len(rows) or own.equals(rows) or own.nlevels != rows.nlevels or not own.isin(rows).all():
        return []
    text = (
        f"The index of {name} has the table's labels in another order. Rows are matched by position, so its "
        f"values probably meet the wrong rows. To match by label, give {name}.loc[data.index]; if the "
        f"positions are right, give {name}.to_numpy()."
    )
    return [Finding("index-order", text, severity=Severity.SERIOUS, facts={"argument": name})]
