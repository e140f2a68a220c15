"""What each case must reach, and what the best existing tools reach on it. README.md has the method."""

# case: (floor for the default separator, peer). None: the peer gave no video that could be scored.
PSNR: dict[str, tuple[float, float | None]] = {
    "pal": (40.8, 35.1),
    "ntsc": (39.1, 33.2),
    "pal-m": (39.5, 31.7),
    "secam": (36.4, None),
    "pal-clean": (43.0, 37.4),
    "ntsc-clean": (39.2, 33.3),
    "pal-wav": (43.1, 37.4),
    "ntsc-cxadc": (37.8, 32.6),
    "pal-inverted": (43.0, None),
    "pal-noise": (27.3, 21.0),
    "ntsc-snow": (15.9, None),
    "secam-noise": (30.6, None),
    "pal-tape": (39.0, 35.3),
    "ntsc-tape": (35.7, 31.1),
    "pal-vcr": (42.8, 21.0),
    "ntsc-vcr": (39.6, 21.2),
    "pal-hum": (43.0, 28.8),
    "ntsc-agc": (38.1, 32.7),
    "pal-cable": (37.6, 35.6),
    "ntsc-macrovision": (39.2, 33.3),
    "pal-dropouts": (41.5, None),
    "pal-gap": (43.6, None),
    "ntsc-lost-buffer": (39.3, 33.3),
    "ntsc-240p": (35.4, None),
    "iq-i": (41.3, None),
    "iq-m": (38.2, None),
    "iq-l": (38.8, None),
}

# The cheaper separators are held to these cases only.
CHEAPER: dict[str, dict[str, tuple[float, float | None]]] = {
    "2d": {"pal": (36.5, 32.4), "ntsc": (35.5, 29.9), "pal-m": (35.2, 30.0), "secam": (35.5, None)},
    "trap": {"pal": (29.0, None), "ntsc": (25.8, None), "pal-m": (27.2, None), "secam": (34.8, None)},
}

# Largest error allowed; SLACK multiplies it. hacktv sends PAL-M with 625-line levels and no set-up.
ERRORS = {"shift_px": 0.5, "shift_rows": 0.9, "luma_gain": 0.015, "black": 0.01, "chroma_gain": 0.03, "hue_deg": 1.5}
SLACK = {"pal-m": 10, "ntsc-snow": 20, "pal-noise": 2, "ntsc-240p": 5, "iq-i": 2, "iq-m": 2, "iq-l": 2}

SINAD_DB = 50

# `watch`. case: (floor, peer). None: the peer has nothing for it.
WATCH: dict[str, tuple[float, float | None]] = {
    "pal": (41.9, 41.9),
    "ntsc": (39.9, 39.8),
    "pal-film": (43.9, None),
    "ntsc-film": (42.4, None),
    "pal-default": (39.0, None),
    "pal-unharmed": (41.7, None),
    "pal-vhs": (36.8, 36.7),
    "ntsc-vhs": (36.9, 36.8),
    "pal-worn": (33.8, 33.7),
    "ntsc-worn": (34.2, 33.9),
    "pal-aerial": (35.0, 29.6),
}
AT_CUTS_DB = 3  # how far under its floor a case may be beside a cut
WATCH_ERRORS = {"shift_px": 1, "luma_gain": 0.04, "chroma_gain": 0.05}
FALSE_EVENTS = {"standard-change", "splice", "gap", "colour-lost", "progressive", "gain-step"}
DEFAULT_MBIT_S = 8

SEPARATORS = ("trap", "2d", "3d")

# `speed`. job: (floor, most megabytes)
TIMES_CVBS_DECODE = {"trap": (50, 400), "2d": (30, 400), "3d": (20, 400), "mp4": (4, 600), "restore": (2.5, 600)}
