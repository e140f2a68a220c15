"""Training of the deinterlacer's and the restorer's networks. See docs/restoration.md."""
