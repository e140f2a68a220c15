"""The vector kernels, compiled for the level `avx512`."""

include "kernels.pxi"
