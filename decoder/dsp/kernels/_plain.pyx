"""The vector kernels, compiled for the level `plain`."""

include "kernels.pxi"
