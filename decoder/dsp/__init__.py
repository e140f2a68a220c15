"""Filters, smoothing, buffers and vector kernels. They know nothing of captures."""
