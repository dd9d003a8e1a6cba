"""How the numbers of a results table are rounded, in the terminal, the app, the report and LaTeX."""

import math
import re


def figure_text(column: str, value: float) -> str:
    """Return one cell of the named column, rounded for reading. An undefined value gives an empty text."""
    if math.isnan(value):
        return ""
    if column.startswith("ess"):
        return f"{value:.0f}"
    if column in ("p_sign", "p_positive", "inclusion", "r_hat", "from_gaps"):
        return f"{value:.3f}"
    digits = 4 if column.startswith("odds") else 2 if column == "mcse" else 3
    if 10**digits <= abs(value) < 1e6 or value == 0:
        return f"{value:.0f}".replace("-0", "0")
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:#.{digits}g}").rstrip(".")
