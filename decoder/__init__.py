"""Samples in, pictures out. The names here are the public interface; the modules behind them may change."""

import importlib
from typing import TYPE_CHECKING

from .model.errors import BurstlockError, CaptureError, OutputError, SettingsError

if TYPE_CHECKING:
    from .analysis.doubts import Doubt
    from .analysis.report import Event, Report
    from .capture import Capture, open_capture
    from .model.frame import Frame
    from .model.info import CaptureInfo, Reception
    from .model.settings import Controls, Settings, Sound, Tuning
    from .model.tbc_field import TbcField
    from .picture.field_picture import FieldPicture
    from .pipeline.runner import Stage
    from .write.video import VideoWriter

__all__ = [
    "BurstlockError",
    "Capture",
    "CaptureError",
    "CaptureInfo",
    "Controls",
    "Doubt",
    "Event",
    "FieldPicture",
    "Frame",
    "OutputError",
    "Reception",
    "Report",
    "Settings",
    "SettingsError",
    "Sound",
    "Stage",
    "TbcField",
    "Tuning",
    "VideoWriter",
    "open_capture",
]

# Imported when first used, so that `burstlock --help` does not wait for NumPy.
_MODULES = {
    "Capture": "capture",
    "CaptureInfo": "model.info",
    "Controls": "model.settings",
    "Doubt": "analysis.doubts",
    "Event": "analysis.report",
    "FieldPicture": "picture.field_picture",
    "Frame": "model.frame",
    "Reception": "model.info",
    "Report": "analysis.report",
    "Settings": "model.settings",
    "Sound": "model.settings",
    "Stage": "pipeline.runner",
    "TbcField": "model.tbc_field",
    "Tuning": "model.settings",
    "VideoWriter": "write.video",
    "open_capture": "capture",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
