"""What each case must reach, and what the best existing tools reach on it. README.md has the method."""

# case: (floor for the default separator, peer). None: the peer gave no video that could be scored.
PSNR: dict[str, tuple[float, float | None]] = {
    "pal": (39.5, 35.1),
    "ntsc": (39.0, 33.2),
    "pal-m": (36.0, 31.7),
    "secam": (35.5, None),
    "pal-clean": (42.0, 37.4),
    "ntsc-clean": (39.0, 33.3),
    "pal-wav": (41.0, 37.4),
    "ntsc-cxadc": (36.0, 32.6),
    "pal-inverted": (41.0, None),
    "pal-noise": (23.0, 21.0),
    "ntsc-snow": (11.0, None),
    "secam-noise": (30.5, None),
    "pal-tape": (36.0, 35.3),
    "ntsc-tape": (34.0, 31.1),
    "pal-vcr": (40.5, 21.0),
    "ntsc-vcr": (36.5, 21.2),
    "pal-hum": (38.0, 28.8),
    "ntsc-agc": (36.0, 32.7),
    "pal-cable": (36.0, 35.6),
    "ntsc-macrovision": (38.5, 33.3),
    "pal-dropouts": (36.0, None),
    "pal-gap": (41.0, None),
    "ntsc-lost-buffer": (38.0, 33.3),
    "ntsc-240p": (33.0, None),
    "iq-i": (38.0, None),
    "iq-m": (35.0, None),
    "iq-l": (35.0, None),
}

# The cheaper separators are held to these cases only.
CHEAPER: dict[str, dict[str, tuple[float, float | None]]] = {
    "2d": {"pal": (36.5, 32.4), "ntsc": (35.5, 29.9), "pal-m": (34.0, 30.0), "secam": (35.5, None)},
    "trap": {"pal": (24.0, None), "ntsc": (24.0, None), "pal-m": (24.0, None), "secam": (32.0, None)},
}

# Largest error allowed; SLACK multiplies it. hacktv sends PAL-M with 625-line levels and no set-up.
ERRORS = {"shift_px": 0.5, "shift_rows": 0.9, "luma_gain": 0.015, "black": 0.01, "chroma_gain": 0.03, "hue_deg": 1.5}
SLACK = {"pal-m": 10, "ntsc-snow": 20, "pal-noise": 2, "ntsc-240p": 5, "iq-i": 2, "iq-m": 2, "iq-l": 2}

SINAD_DB = 50
TIMES_CVBS_DECODE = {"trap": 40, "2d": 24, "3d": 12}
PEAK_MB = 400
