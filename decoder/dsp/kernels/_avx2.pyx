"""The vector kernels, compiled for the level `avx2`."""

include "kernels.pxi"
