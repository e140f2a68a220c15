"""The tuner's kernels, compiled for the level `plain`."""

include "kernels.pxi"
