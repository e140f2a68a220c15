"""Self-contained HTML pages: one about a capture, and the index of a batch."""
