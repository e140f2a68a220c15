"""IQ or IF samples to composite video and sound. See docs/off-air.md."""
