"""The libraries of the extra `report`, which only pages need."""

import importlib.util

from burstlock.decoder.model.errors import BurstlockError


class MissingExtraError(BurstlockError):
    """An optional library is not installed."""


def require(*modules: str) -> None:
    if missing := [name for name in modules if importlib.util.find_spec(name) is None]:
        raise MissingExtraError(
            f"pages need {' and '.join(missing)}, of the extra `report`; in burstlock's source folder,"
            " run pip install '.[report]'"
        )
