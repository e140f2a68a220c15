"""The kernels of restoration, compiled for the level `avx2`."""

include "kernels.pxi"
