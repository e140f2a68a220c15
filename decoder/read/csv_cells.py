"""A table's cell as a number, however an instrument, a spreadsheet or a locale has written it."""

import functools
import math
import re
import unicodedata
from collections.abc import Iterable

# The replacement character is a legacy code page's micro sign. No probe meets megavolts, so case does not matter.
_PREFIXES = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "\ufffd": -6, "m": -3, "k": 3}
UNIT = rf"(?P<prefix>[{''.join(_PREFIXES)}])?(?:volts?|v|sec|s)?"
_CELL = re.compile(
    rf"(?P<sign>[-+]?)(?P<digits>[.,]?[0-9][0-9., ]{{0,80}}?)(?:e(?P<exponent>[-+]?[0-9]{{1,4}}))? ?(?P<unit>{UNIT})",
    re.IGNORECASE,
)
_DECIMAL = re.compile(r"[0-9]*(?P<mark>[.,]?)[0-9]*")
# Groups of three, or of two as in India, and then perhaps a fraction after the other mark.
_GROUPED = re.compile(
    r"(?P<whole>[1-9][0-9]{0,2}(?P<by>[., ])(?:[0-9]{2,3}(?P=by))*[0-9]{3})(?:(?!(?P=by))[.,](?P<fraction>[0-9]*))?"
)
_AMBIGUOUS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_BEGINS_AS_NUMBER = re.compile(r"[\"'(]*[-+]?[.,]?\d")
_LONGEST_CELL = 100
_QUOTES = str.maketrans("", "", "\"'\u2019=")  # an apostrophe also groups digits in Switzerland


def number_in(cell: str, grouping: str = "") -> float:
    """Read a cell such as `-0.3`, `(0,3)`, `300 mV` or `1.100,0`, in volts or seconds. Any other is NaN.

    `1.100` and `1,100` are 1.1, unless their mark is one of `grouping`.
    """
    return _number_in(cell, grouping) if len(cell) <= _LONGEST_CELL else math.nan


@functools.lru_cache(1 << 16)  # a converter has few levels, so most cells have been seen before
def _number_in(cell: str, grouping: str) -> float:
    if (match := _parts(cell)) is None:
        return math.nan
    digits = match["digits"]
    is_thousands = not match["exponent"] and _AMBIGUOUS.fullmatch(digits) and digits[-4] in grouping
    if _DECIMAL.fullmatch(digits) and not is_thousands:
        digits = digits.replace(",", ".")
    elif grouped := _GROUPED.fullmatch(digits):
        digits = f"{grouped['whole'].replace(grouped['by'], '')}.{grouped['fraction'] or ''}"
    else:
        return math.nan
    exponent = int(match["exponent"] or 0) + _PREFIXES.get((match["prefix"] or "").lower(), 0)
    return float(f"{match['sign']}{digits}e{exponent}")


def is_number(cell: str) -> bool:
    return not math.isnan(number_in(cell))


def is_unreadable(cell: str) -> bool:
    """Tell whether a cell begins as a number does, but is none."""
    return bool(_BEGINS_AS_NUMBER.match(cell)) and not is_number(cell)


def has_unit(cell: str) -> bool:
    match = _parts(cell)
    return bool(match and match["unit"])


def digits_of(cell: str) -> str:
    """Return a number's digits and marks, without its sign, exponent and unit. Any other cell has none."""
    match = _parts(cell)
    return match["digits"] if match and is_number(cell) else ""


def grouping_marks(samples: Iterable[str], others: Iterable[str]) -> str:
    """Tell which of the point and the comma part thousands, from the cells of the samples and of the other columns.

    A mark that any cell has before a fraction does not. The other one then does, and both do among whole numbers.
    """
    samples = set(samples)
    decimal_marks: set[str] = set()
    for cell in samples.union(others):
        if not (digits := digits_of(cell)) or (_AMBIGUOUS.fullmatch(digits) and "e" not in cell.lower()):
            continue
        if decimal := _DECIMAL.fullmatch(digits):
            decimal_marks.update(decimal["mark"])
        elif (grouped := _GROUPED.fullmatch(digits)) and grouped["fraction"] is not None:
            decimal_marks.add(digits[len(grouped["whole"])])
    if decimal_marks or any(re.fullmatch("[1-9][0-9]{2}", digits_of(cell)) for cell in samples):
        return "".join(mark for mark in ".," if mark not in decimal_marks)
    return ""


def _parts(cell: str) -> re.Match[str] | None:
    text = unicodedata.normalize("NFKC", cell).translate(_QUOTES).strip()
    # A spreadsheet has two other ways to write -0.3.
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    return _CELL.fullmatch(text)
