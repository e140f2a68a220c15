"""Television chips as profiles: register values in, the decoder's circuits out.

The names here are the public interface; the modules behind them may change.
"""

import importlib
from typing import TYPE_CHECKING

from .definitions import chip_names
from .description import describe
from .errors import ProfileError
from .loading import load_profile
from .profile import Profile

if TYPE_CHECKING:
    from .verification import Verification, verify
else:

    def __getattr__(name: str) -> object:
        """Import the test bench when it is first used, so that completing a chip's name does not wait for NumPy."""
        if name not in ("Verification", "verify"):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(".verification", __name__), name)


__all__ = ["Profile", "ProfileError", "Verification", "chip_names", "describe", "load_profile", "verify"]
