"""Find what a capture is from its signal: sample type, rate, polarity, levels and standard."""
