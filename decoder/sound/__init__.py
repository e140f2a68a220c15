"""Sound from a carrier or from a file, cut to fit the frames. See docs/sound.md."""
