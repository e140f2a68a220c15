"""Draw docs/pictures/separators-*.png: crops of a moving scene as it was sent, and through each separator."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from burstlock.decoder import Settings, open_capture
from burstlock.decoder.model.settings import SEPARATORS
from burstlock.decoder.model.standards import STANDARDS
from burstlock.decoder.synth import Signal, render, sent_frame

PICTURES = Path(__file__).parent.parent / "docs" / "pictures"
WIDTH, HEIGHT, ZOOM, LABEL = 120, 156, 2, 22
LEFT, TOP, FRAME = 300, 160, 2


def scene(rows: int, field: int) -> NDArray[np.uint8]:
    """Rings that drift, and coloured print that stands still: the two things that a trap does worst."""
    image = Image.new("RGB", (720, rows), (30, 40, 170))
    draw = ImageDraw.Draw(image)
    draw.rectangle((LEFT, TOP + 116, LEFT + 70, TOP + HEIGHT), (190, 30, 30))
    draw.text((LEFT + 6, TOP + 84), "burstlock", (230, 210, 40), ImageFont.load_default(25))
    draw.text((LEFT + 6, TOP + 124), "PAL NTSC SECAM", (230, 230, 230), ImageFont.load_default(13))
    picture = np.array(image, np.float64)
    y, x = np.mgrid[:80, :720] - np.array([0, LEFT - 10])[:, None, None]
    picture[TOP : TOP + 80] = (128 + 70 * np.cos(np.pi * (x**2 / 190 + y**2 / 260) + 0.3 * field))[..., None]
    softened = 0.6 * picture + 0.2 * (np.roll(picture, 1, 0) + np.roll(picture, -1, 0))
    return softened.astype(np.uint8)


def main() -> None:
    PICTURES.mkdir(exist_ok=True)
    for standard in ("ntsc", "pal"):
        rows = STANDARDS[standard].scan.height
        sent = Signal(standard=standard, frames=5, pattern=lambda field, rows=rows: scene(rows, field), noise_db=50)
        frames = {"source": sent_frame(sent, FRAME)}
        for separator in SEPARATORS:
            with open_capture(render(sent), Settings(separator=separator)) as capture:
                frames[separator] = list(capture)[FRAME]
        sheet = Image.new("RGB", (len(frames) * (WIDTH * ZOOM + 4) - 4, HEIGHT * ZOOM + LABEL), "white")
        for place, (name, frame) in enumerate(frames.items()):
            crop = frame.rgb()[TOP : TOP + HEIGHT, LEFT : LEFT + WIDTH].repeat(ZOOM, 0).repeat(ZOOM, 1)
            left = place * (WIDTH * ZOOM + 4)
            sheet.paste(Image.fromarray(crop), (left, LABEL))
            ImageDraw.Draw(sheet).text((left + 2, 1), name, "black", ImageFont.load_default(16))
        sheet.save(PICTURES / f"separators-{standard}.png", optimize=True)


if __name__ == "__main__":
    main()
