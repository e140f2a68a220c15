"""How far a frame may differ from its golden frame. Free of NumPy, so that the command line can list the limits."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from burstlock.decoder.model.errors import SettingsError

if TYPE_CHECKING:
    from burstlock.decoder.analysis.metrics import Metrics


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The thresholds that each frame must keep. `TOLERANCES` has three sets; `dataclasses.replace` changes one."""

    min_psnr_db: float
    min_ssim: float
    max_hue_deg: float
    max_shift_px: float
    least_colour: float  # r.m.s., in codes: with less, rounding alone could pass for a turn of the hue

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not isinstance(value, int | float) or not value >= 0:  # every frame would pass a limit of NaN
                raise SettingsError(f"the limit {name} is {value!r}; give a number from 0 on")

    def breaches(self, metrics: "Metrics") -> dict[str, str]:
        """Say what is wrong, for people, by the name of each check that fails."""
        found = {}
        right, down = metrics.shift_px
        if metrics.psnr_db < self.min_psnr_db:
            limit = "" if math.isinf(self.min_psnr_db) else f", under {self.min_psnr_db:g}"
            found["psnr"] = f"PSNR {metrics.psnr_db:.1f} dB{limit}"
        if metrics.ssim < self.min_ssim:
            found["ssim"] = f"SSIM {metrics.ssim:.5f}, under {self.min_ssim:g}"
        if abs(metrics.hue_deg) > self.max_hue_deg and metrics.colour >= self.least_colour:
            found["hue"] = f"hue turned by {metrics.hue_deg:+.2f} degrees, over {self.max_hue_deg:g}"
        if max(abs(right), abs(down)) > self.max_shift_px:
            size, way = max((right, "right"), (-right, "left"), (down, "down"), (-down, "up"))
            found["shift"] = f"moved {way} by {size:.2f} pixels, over {self.max_shift_px:g}"
        return found


# docs/compare.md sets these beside what rounding, faults and codecs were measured to give.
TOLERANCES = {
    "exact": Limits(min_psnr_db=math.inf, min_ssim=0, max_hue_deg=180, max_shift_px=math.inf, least_colour=0),
    "rounding": Limits(min_psnr_db=65, min_ssim=0.9995, max_hue_deg=0.25, max_shift_px=0.1, least_colour=1.5),
    "lossy": Limits(min_psnr_db=30, min_ssim=0.8, max_hue_deg=1, max_shift_px=0.3, least_colour=20),
}
CHECKS = ("count", "raster", "psnr", "ssim", "hue", "shift")
