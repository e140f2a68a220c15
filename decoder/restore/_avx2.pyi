from ._plain import *  # noqa: F403
