"""Line and field sync, time-base correction, clamp and gain."""
