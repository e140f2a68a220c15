"""Videos, their side files and test signals, each written as a temporary file that gets its name only when whole."""
