"""Motion estimation, and what rests on it: deinterlacing and restoration. See docs/restoration.md."""
