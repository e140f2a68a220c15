"""The tuner's kernels, compiled for the level `avx512`."""

include "kernels.pxi"
