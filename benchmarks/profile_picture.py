"""The picture in docs/profiles.md: a test card without a chip, and through each chip's `viewing` preset.

python benchmarks/profile_picture.py docs/pictures/chips.png [STANDARD]
"""

import sys

import numpy as np
from PIL import Image, ImageDraw

from burstlock.decoder import Settings, open_capture
from burstlock.decoder.synth import Signal, render
from burstlock.profiles import chip_names, load_profile

TILE = 480, 360


def main(path: str, standard: str = "ntsc") -> None:
    samples = render(Signal(standard=standard, pattern="card", frames=4))
    sheet = Image.new("RGB", (3 * TILE[0], 2 * TILE[1]))
    for index, name in enumerate([None, *chip_names()]):
        with open_capture(samples, Settings(profile=name and load_profile(name))) as capture:
            rgb = list(capture)[2].rgb()
        tile = Image.fromarray(np.repeat(rgb[::2], 2, 0)).resize(TILE, Image.Resampling.LANCZOS)
        pen = ImageDraw.Draw(tile)
        pen.rectangle((6, 6, 116, 32), "black")
        pen.text((12, 8), name or "no profile", "white", font_size=18)
        sheet.paste(tile, (index % 3 * TILE[0], index // 3 * TILE[1]))
    sheet.save(path, optimize=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
