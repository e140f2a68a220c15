"""Videos, their side files and test signals, each written as a draft that gets its name only when whole."""
