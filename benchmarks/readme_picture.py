"""Draw docs/pictures/decoded.jpg: a whole frame of PAL, from an 8-bit capture at a CX card's rate, with all defaults.

The photograph is scikit-image's "coffee", by Rachel Michetti (CC0).
"""

from pathlib import Path

import numpy as np
from PIL import Image, ImageOps
from skimage import data

from burstlock.decoder import open_capture
from burstlock.decoder.synth import Signal, render

PICTURE = Path(__file__).parent.parent / "docs" / "pictures" / "decoded.jpg"
SHOWN = 788, 576  # PAL's 720 pixels, made square


def main() -> None:
    photograph = np.array(ImageOps.fit(Image.fromarray(data.coffee()), SHOWN).resize((720, 576)))
    volts = render(Signal(standard="pal", rate_hz=28.636e6, frames=6, pattern=lambda _: photograph, noise_db=48))
    with open_capture(np.rint(80 + 150 * volts).astype(np.uint8)) as capture:
        rgb = list(capture)[3].rgb()
    Image.fromarray(rgb).resize(SHOWN, Image.Resampling.LANCZOS).save(PICTURE, quality=92, subsampling=0)


if __name__ == "__main__":
    main()
