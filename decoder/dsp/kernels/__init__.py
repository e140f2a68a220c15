"""The vector kernels at the best level that this processor runs. BURSTLOCK_VECTOR forces a level."""

import importlib
import os
from typing import TYPE_CHECKING

from ...model.errors import SettingsError
from ._cpu import vector_levels

LEVEL = os.environ.get("BURSTLOCK_VECTOR", "").strip().lower() or vector_levels()[-1]
if LEVEL not in vector_levels():
    raise SettingsError(f"BURSTLOCK_VECTOR is {LEVEL!r}, but this processor runs only {', '.join(vector_levels())}")

if TYPE_CHECKING:
    from . import _plain as vector
else:
    vector = importlib.import_module(f"._{LEVEL}", __name__)

__all__ = ["LEVEL", "vector", "vector_levels"]
