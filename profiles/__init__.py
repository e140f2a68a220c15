"""Television chips as profiles: register values in, the decoder's circuits out.

The names here are the public interface; the modules behind them may change.
"""

from .definitions import chip_names
from .errors import ProfileError
from .loading import load_profile
from .profile import Profile

__all__ = ["Profile", "ProfileError", "chip_names", "load_profile"]
