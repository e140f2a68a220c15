"""Draw docs/pictures/restoration.jpg: a slow pan on a worn cassette, as it is decoded and as it is restored.

The photograph is scikit-image's `coffee`, by Rachel Michetti, CC0.
"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from skimage import data

from burstlock.decoder import Settings, open_capture
from burstlock.decoder.synth import Signal, render

PICTURE = Path(__file__).parents[1] / "docs" / "pictures" / "restoration.jpg"
FRAME = 4
CROP = np.s_[30:470, 130:590]


def main() -> None:
    photograph = Image.fromarray(data.coffee())

    def pan(field: int) -> np.ndarray:
        return np.asarray(photograph.resize((720, 576), Image.Resampling.LANCZOS, (20 + field, 0, 520 + field, 400)))

    worn = Signal(
        pattern=pan,
        frames=2 * FRAME + 1,
        luma_bandwidth_hz=2.6e6,
        chroma_bandwidth_hz=0.5e6,
        carrier_to_noise_db=20,
        streaks_per_frame=80,
        chroma_noise_db=27,
        chroma_delay_s=500e-9,
        chroma_combs=2,
        crystal_offset_hz=50,
        flutter_s=3e-6,
        seed=2,
    )
    samples = render(worn)
    halves = []
    for label, restore in (("as decoded", False), ("--restore", True)):
        with open_capture(samples, Settings(restore=restore, deinterlace=True)) as capture:
            half = Image.fromarray(list(capture)[FRAME].pictures[0].rgb()[CROP])
        ImageDraw.Draw(half).text(
            (10, 8), label, "white", ImageFont.load_default(20), stroke_width=2, stroke_fill="black"
        )
        halves.append(np.pad(half, ((0, 0), (2, 2), (0, 0)), constant_values=255))
    Image.fromarray(np.hstack(halves)).save(PICTURE, quality=92, subsampling=0)


if __name__ == "__main__":
    main()
