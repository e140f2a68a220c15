"""Store a capture's or a video's frames as the golden ones."""

import contextlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from burstlock import __version__
from burstlock.decoder.model.errors import CaptureError, CodedWarning, OutputError

from ..callbacks import OnProgress, OnWarning, WarningLog
from ..decoding import CaptureSource, Decoding, FileName, Span
from ..text import counted, printable
from .folder import GoldenManifest, commit_folder, manifest_to_replace, read_manifest, work_folder_in
from .frame_files import write_frames
from .kept_options import as_typed, combined, copy_files, given_values, kept_table, noted_table, stored_values
from .sources import FrameSource


@dataclass(frozen=True, kw_only=True)
class StoredGolden:
    """The result of `store_golden`."""

    source: str
    golden: Path
    frames: int
    size_bytes: int
    settings: dict[str, Any]  # the options that the folder keeps, with the files' names as they were given
    warnings: tuple[CodedWarning, ...]

    def summary(self) -> str:
        """Say what was stored in one line, for people."""
        stored = f"Stored {counted(self.frames, 'golden frame')} of {self.source} in {self.golden}"
        made = f", with {as_typed(self.settings)}" if self.settings else ""
        return printable(f"{stored} ({self.size_bytes / 1e6:.1f} MB){made}.")


def store_golden(
    source: CaptureSource,
    golden: FileName,
    options: Mapping[str, object] | None = None,
    *,
    keep_settings: bool = False,
    progress: OnProgress | None = None,
    warn: OnWarning | None = None,
) -> StoredGolden:
    """Make the frames of a capture or a video the approved ones of the folder `golden`, which is made or replaced.

    `options` go by the command's long names, as in {"start": "5:00", "duration": 10}. The folder keeps those of the
    span and the picture, with copies of the files that they name. With `keep_settings` they add to the ones that it
    has, as in `compare`. Progress is in seconds of signal.

    Raises CaptureError, SettingsError, OutputError or GoldenError, and then leaves the folder as it was.
    """
    log = WarningLog(warn)
    folder = Path(golden)
    given = given_values(options)
    if keep_settings:
        values = combined(stored_values(folder, read_manifest(folder)), given)
    else:
        values = combined({}, given)
        old = manifest_to_replace(folder)
        kept = kept_table(values)
        if old and (dropped := {name: value for name, value in old.settings.items() if name not in kept}):
            message = f"the old frames were made with {as_typed(dropped)}, and the new are not"
            log(CodedWarning("golden-settings-dropped", f"{message}; --keep-settings would keep that"))
    _refuse_own_frames(source, folder)
    decoding = Decoding.from_options(values)
    frame_source = FrameSource(source)
    with frame_source.open(decoding, Span.from_options(values), progress, log) as new, work_folder_in(folder) as work:
        before = set(work.iterdir())
        copied = copy_files(values, work)
        copies = sorted(path.name for path in set(work.iterdir()) - before)
        if not (parts := write_frames(work, new.frames)):
            raise CaptureError(f"{new.name} gives no frame to store; check it, or choose another span")
        manifest = GoldenManifest(
            made_by=f"burstlock {__version__}",
            source=Path(new.name).name,
            from_video=frame_source.is_video,
            settings=kept_table(copied, work),
            capture_options=noted_table(values),
            files=copies,
            parts=parts,
        )
        size_bytes = sum((work / name).stat().st_size for name in manifest.names)
        commit_folder(work, folder, manifest)
    return StoredGolden(
        source=new.name,
        golden=folder,
        frames=manifest.frames,
        size_bytes=size_bytes,
        settings=kept_table(values, Path()),
        warnings=log.warnings,
    )


def _refuse_own_frames(source: CaptureSource, folder: Path) -> None:
    """They would be removed, and no job removes what it was given to read."""
    if not isinstance(source, str | os.PathLike):
        return
    with contextlib.suppress(OSError):
        if any(path.samefile(source) for path in folder.glob("frames-*.mkv")):
            raise OutputError(f"{source} belongs to {folder}, which would be replaced; name another folder")
