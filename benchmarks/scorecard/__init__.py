"""Score the installed `burstlock` on signals from an independent encoder. See README.md."""
