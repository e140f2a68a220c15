"""Captures as runs of samples, whatever they are wrapped in; and the sound, picture and video files that are read."""
