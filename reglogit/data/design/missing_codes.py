"""Labels and numbers that probably stand for a missing value, and the settings that say they do."""

import re
from collections.abc import Sequence

import numpy as np

from reglogit.data.cells import MISSING_MARKS, Cells, label, number
from reglogit.findings import Finding, note
from reglogit.settings import Settings
from reglogit.wording import quoted

_NO_ANSWER = re.compile(
    r"[?.*_/\\]+|unk(n|nown)?|dk|dk/na|nk|n/k|n\.?d\.|n/d|refused|declined|blank|undefined|unspecified|nat"
    r"|\(?(missing|blank|empty|unknown)( data| value)?\)?|(do not|don[’']?t) know|prefer not to (say|answer)"
    r"|no[ _](answer|data|response|info|information)|-?9{3,}|-99"
    r"|not[ _](available|known|recorded|reported|stated|specified|answered|given)( \(-?\d+\))?"
    r"|k\. ?a\.?|keine angabe|unbekannt|fehlend|wei(ss|ß) nicht|onbekend|okänd|ukendt|ukjent|brak danych"
    r"|inconnue?|manquante?|non renseignée?|ne sait pas|nsp|sconosciut[oa]|mancante|non so|неизвестно"
    r"|desconocid[oa]|desconhecid[oa]|ignorado|sin datos?|no sabe|não (sabe|informado)|ns/n[cr]|#n/?[dv]"
)
_ALL_NINES = {10.0**digits - 1 for digits in range(1, 11)} | {99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99}
_REPEATED = {float(digit * digits) for digit in "678" for digits in range(2, 8)} - {66}
_BESIDE_NINES = {10.0**digits - below for digits in range(1, 8) for below in (2, 3)}
_HIGH_CODES = _ALL_NINES | _REPEATED | _BESIDE_NINES
_LOW_CODES = {-code for code in (*_HIGH_CODES, *range(1, 10), 66)}
_FEW_ANSWERS = 20
_A_PILE = 3  # rows


def codes_of(name: str, settings: Settings) -> tuple[str, ...]:
    return tuple(code for column, code in settings.missing_codes if column == name)


def without_codes(values: np.ndarray, codes: Sequence[str]) -> np.ndarray:
    """Return the values with NaN for each code, even one that was stored in single precision."""
    exact = np.array([number(label(code)) for code in codes])
    with np.errstate(over="ignore"):
        single = exact[exact % 1 > 0].astype(np.float32)
    return np.where(np.isin(values, [*exact, *single]), np.nan, values) if codes else values


def note_on_codes(name: str, codes: Sequence[str], cells: int) -> Finding:
    either = " or ".join(map(quoted, codes))
    if cells:
        text = f"In {quoted(name)}, {either} was read as missing in {cells:,} of the rows."
    else:
        text = f"No cell of {quoted(name)} is {either}, so that code for missing values changes nothing."
    return note("missing-codes-applied", text, column=name, codes=codes, rows=cells)


def missing_like_labels(cells: Cells) -> np.ndarray:
    """Mark the labels of a category that more likely mean "missing" than a level."""
    texts = [text.casefold() for text in cells.labels]
    real = {"none", "nil"}
    if any(text in ("+", "++", "+/-") for text in texts):
        real |= {"-", "--", "---"}
    if sum(len(text) == 2 and text.isupper() for text in cells.labels) >= 4:
        real |= {"na", "dk", "nk"}  # Namibia or North America, and Denmark
    if "**" in texts:
        real |= {text for text in texts if not text.strip("*")}
    found = np.array(
        [text not in real and (text in MISSING_MARKS or bool(_NO_ANSWER.fullmatch(text))) for text in texts],
        dtype=bool,
    )
    numbered = np.isfinite(cells.numbers)
    if numbered.sum() > 2:  # then a number is suspect only if it lies apart, and among few
        apart = sentinels(cells.by_row(cells.numbers)) if len(texts) <= _FEW_ANSWERS else []
        found[numbered] = np.isin(cells.numbers[numbered], apart)
    elif (cells.numbers < 0).sum() == 1 and not (cells.numbers >= 0).any() and cells.strays.sum() >= 2:
        found |= np.isin(cells.numbers, [*_LOW_CODES])  # a lone −1 among words
    return found if not found.all() else ~found


def may_hold_sentinels(values: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """Mark the columns whose extreme is a usual code that ordinary values do not run up to."""
    above, below = np.isin(high.round(3), [*_HIGH_CODES]), np.isin(low.round(3), [*_LOW_CODES])
    sample = values[:: len(values) // 2000 + 1]
    above &= ~np.all([(sample == high - step).any(axis=0) for step in (1, 2, 3)], axis=0)
    below &= ~((low >= -5) & (high <= 10) & (sample == 0).any(axis=0) & (sample == low + 1).any(axis=0))
    return above | below


def sentinels(values: np.ndarray) -> list[float]:
    """Return numbers such as 999 or −1 that lie apart from all the others."""
    distinct, sizes = np.unique(values[np.isfinite(values)], return_counts=True)
    near = distinct.round(3)  # 999.9 may have been stored in single precision
    distinct = np.where(abs(distinct - near) < 1e-7 * abs(near), near, distinct)
    high = _peeled(distinct, sizes, 1)
    rest = slice(len(distinct) - len(high))
    return [*_peeled(-distinct[rest][::-1], sizes[rest][::-1], -1)[::-1], *high]


def _peeled(rising: np.ndarray, sizes: np.ndarray, sign: int) -> list[float]:
    """Return the codes at the top of these distinct values, which are the column's own times `sign`."""
    known, apart = (_HIGH_CODES, _apart_above) if sign > 0 else (_LOW_CODES, _apart_below)
    first = len(rising)
    while first > 2 and sign * rising[first - 1] in known:
        first -= 1
    for at in range(first, len(rising)):
        if apart(rising[:at], rising[at:], int(sizes[at]), int(sizes[at - 1])):
            return (sign * rising[at:]).tolist()
    return []


def _room(rest: np.ndarray, code: float) -> tuple[float, float]:
    """Return the distance up to the code, in multiples of the other values' range and of their spacing."""
    distance = code - rest[-1]
    return distance / (rest[-1] - rest[0]), distance / float(np.median(np.diff(rest[-6:])))


def _apart_above(rest: np.ndarray, codes: np.ndarray, rows: int, beside: int) -> bool:
    """Tell whether codes lie well above the rest. `rows` counts the first code, `beside` its neighbour."""
    ranges, steps = _room(rest, codes[0])
    if codes[0] < 10:  # only beside a short scale with no holes, since a count has a thin tail
        scale = codes[-1] == 9 and rest[0] in (0, 1) and (np.diff(rest) == 1).all()
        return bool(scale and (steps >= 7 or (steps >= 4 and rows >= _A_PILE) or (steps >= 2 and rows >= 8)))
    if rows >= _A_PILE:
        return steps >= 5 and (ranges >= 0.15 or codes[-1] >= 9997 or rows >= 2 * beside + 5)
    far = ranges >= 2 or (rows == 2 and steps >= 10 and ranges >= 0.25)
    return (codes[0] in _ALL_NINES and far) or (codes[0] > 600 and ranges >= 1)


def _apart_below(rest: np.ndarray, codes: np.ndarray, rows: int, beside: int) -> bool:
    """Tell whether the codes lie well below the rest. The values come with their signs reversed."""
    ranges, steps = _room(rest, codes[0])
    if rest[-1] > 0:
        return codes[0] >= 66 and _apart_above(rest, codes, rows, beside)
    if codes[0] >= 66 or (codes[0] in (1, 9) and steps >= 7 and ranges >= 0.1):
        return True
    coarse = codes[0] - rest[-1] >= 5 * steps  # as with incomes, whose steps are too long to land on −1
    from_one = rest[-1] == -1 and 2 < len(rest) <= 10
    piled = len(rest) > 10 and rows >= 2 * beside + 8
    return bool(rows >= _A_PILE and (steps >= 4 or coarse or from_one or piled))
