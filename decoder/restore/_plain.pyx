"""The kernels of restoration, compiled for the level `plain`."""

include "kernels.pxi"
