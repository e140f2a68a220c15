"""The outside programs that the scorecard runs."""

import shutil


class ScorecardError(Exception):
    """The scorecard cannot run. The message names the cause and what to try."""


def require(program: str, advice: str) -> None:
    if shutil.which(program) is None:
        raise ScorecardError(f"cannot find {program}; {advice}")


def require_burstlock() -> None:
    require("burstlock", "install it with `pip install .` and put it on the PATH")
