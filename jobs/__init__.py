"""Whole tasks as Python functions: what each command does, without its parsing and printing.

The names here are the public interface, which docs/jobs.md describes. The modules behind them may change.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .archive.batches import batch, plan_batch, verify_batch
    from .archive.results import (
        ArchiveVerification,
        BatchPlan,
        BatchResult,
        CaptureResult,
        FileFault,
        PlannedCapture,
        VerifiedCapture,
    )
    from .callbacks import Progress
    from .decode_job import Decoded, decode
    from .decoding import Decoding, Span, Writing
    from .describing import Diagnosis, info
    from .golden.comparing import ResultFiles, compare
    from .golden.folder import GoldenError
    from .golden.limits import TOLERANCES, Limits
    from .golden.results import Comparison, FrameResult
    from .golden.storing import StoredGolden, store_golden
    from .pages.capture_page import ScopePage, scope
    from .resuming import ResumeError

__all__ = [
    "TOLERANCES",
    "ArchiveVerification",
    "BatchPlan",
    "BatchResult",
    "CaptureResult",
    "Comparison",
    "Decoded",
    "Decoding",
    "Diagnosis",
    "FileFault",
    "FrameResult",
    "GoldenError",
    "Limits",
    "PlannedCapture",
    "Progress",
    "ResultFiles",
    "ResumeError",
    "ScopePage",
    "Span",
    "StoredGolden",
    "VerifiedCapture",
    "Writing",
    "batch",
    "compare",
    "decode",
    "info",
    "plan_batch",
    "scope",
    "store_golden",
    "verify_batch",
]

# Each is imported when it is first used, so that `burstlock --help` does not wait for NumPy.
_NAMES_BY_MODULE = {
    "archive.batches": ("batch", "plan_batch", "verify_batch"),
    "archive.results": (
        "ArchiveVerification",
        "BatchPlan",
        "BatchResult",
        "CaptureResult",
        "FileFault",
        "PlannedCapture",
        "VerifiedCapture",
    ),
    "callbacks": ("Progress",),
    "decode_job": ("Decoded", "decode"),
    "decoding": ("Decoding", "Span", "Writing"),
    "describing": ("Diagnosis", "info"),
    "golden.comparing": ("ResultFiles", "compare"),
    "golden.folder": ("GoldenError",),
    "golden.limits": ("TOLERANCES", "Limits"),
    "golden.results": ("Comparison", "FrameResult"),
    "golden.storing": ("StoredGolden", "store_golden"),
    "resuming": ("ResumeError",),
    "pages.capture_page": ("ScopePage", "scope"),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(importlib.import_module(f".{module}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
