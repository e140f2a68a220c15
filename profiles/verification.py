"""Measure a chip through the whole decoder, against the rows of its datasheet."""

import dataclasses
import math
import os
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from .bench.rows import CONTRADICTED, MEASURED, RESTATED, Row, measured_rows, row_names
from .errors import ProfileError
from .loading import as_profile
from .profile import Profile

_NUMBERED_ROWS = re.compile(r"(\d{1,4})-(\d{1,4})")


@dataclass(frozen=True, kw_only=True)
class Verification:
    """What `verify` has found of one chip."""

    chip: str
    title: str
    rows: tuple[Row, ...]
    left_out: Mapping[str, tuple[str, ...]]  # the names of the rows that were not measured, by the reason

    @property
    def passed(self) -> bool:
        """Whether every row is within its limits, but for those in which the sheet contradicts itself."""
        return all(row.passed or row.kind == CONTRADICTED for row in self.rows)

    @property
    def counts(self) -> dict[str, int]:
        """Count the rows that are `measured`, `restated`, `contradicted` and `left_out`.

        Some names in the last stand for a group of rows, such as the supply currents, and count once.
        """
        kinds = Counter(row.kind for row in self.rows)
        spans = (_NUMBERED_ROWS.fullmatch(name) for names in self.left_out.values() for name in names)
        left_out = sum(max(int(span[2]) - int(span[1]), 0) + 1 if span else 1 for span in spans)
        return {kind: kinds[kind] for kind in (MEASURED, RESTATED, CONTRADICTED)} | {"left_out": left_out}

    def as_dict(self) -> dict[str, Any]:
        """Give it as `burstlock profiles verify --json` does."""
        rows = [
            dataclasses.asdict(row)
            | {"measured": row.measured if math.isfinite(row.measured) else None, "passed": row.passed}
            for row in self.rows
        ]
        left_out = [{"rows": list(names), "reason": reason} for reason, names in self.left_out.items()]
        return {"chip": self.chip, "passed": self.passed, "counts": self.counts, "rows": rows, "left_out": left_out}


def verify(
    chip: Profile | str | os.PathLike[str], *, progress: Callable[[int, int | None], None] | None = None
) -> Verification:
    """Send each row's test signal through the chip, under the sheet's conditions, and judge what comes out.

    `chip` is a chip's name, the file of a definition, or a profile, whose own field values play no part.
    `progress` is told after each row how many are done, and how many there are. Raises ProfileError.
    """
    definition = as_profile(chip).definition
    if not (count := len(row_names(definition))):
        raise ProfileError(f"{definition.name} has no rows to measure; add a [rows] table to its definition")
    rows = []
    for row in measured_rows(definition):
        rows.append(row)
        if progress:
            progress(len(rows), count)
    return Verification(chip=definition.name, title=definition.title, rows=tuple(rows), left_out=definition.left_out)
