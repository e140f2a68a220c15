"""Capture readers and video writers: the only code that touches files or PyAV."""
