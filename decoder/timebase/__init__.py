"""The time-base corrector: clamp, gain, line times and resampling."""
