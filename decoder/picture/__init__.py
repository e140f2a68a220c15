"""From separated signals to the codes of a frame."""
