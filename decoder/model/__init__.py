"""Standards, settings, frames and errors: the data that every other package speaks in."""
