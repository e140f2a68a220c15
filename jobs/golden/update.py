"""Store a capture's or a video's frames as the golden ones."""

import contextlib
import os
from pathlib import Path

import click

from burstlock import __version__
from burstlock.cli.decoding import Decoding
from burstlock.cli.messages import say, warn
from burstlock.cli.option_tables import Values
from burstlock.decoder.model.errors import CaptureError, OutputError

from ..text import counted
from .manifest import Manifest, read_manifest
from .parts import write_parts
from .settings import SPAN, KeptOptions, as_typed, overridden
from .sources import Compared
from .staging import manifest_to_replace, staging_for


def update_folder(
    context: click.Context, capture: str, folder: Path, values: Values, *, keep: bool, quiet: bool
) -> None:
    """`values` are those of the span and of the options for decoding."""
    options = KeptOptions(context.command.params)
    old = read_manifest(folder) if keep else manifest_to_replace(folder)
    if keep and old:
        values = overridden(values, options.stored(folder, old), context)
    elif old and (dropped := {key: old.settings[key] for key in old.settings if key not in options.table(values)}):
        warn(f"the old frames were made with {as_typed(dropped)}, and the new are not; --keep-settings would keep that")
    _refuse_own_frames(capture, folder)
    decoding = Decoding.from_options(capture, {name: value for name, value in values.items() if name not in SPAN})
    source = Compared(capture)
    with source.opened(decoding, values, quiet=quiet) as opened, staging_for(folder) as staging:
        copied = options.copy_files(values, staging.path)
        files = sorted(path.name for path in staging.path.iterdir())
        if not (parts := write_parts(staging.path, opened.frames)):
            raise CaptureError(f"{opened.name} gives no frame to store; check it, or choose another span")
        manifest = Manifest(
            made_by=f"burstlock {__version__}",
            source=Path(opened.name).name,
            from_video=source.is_video,
            settings=options.table(copied, staging.path),
            capture_options=options.capture_table(values),
            files=files,
            parts=parts,
        )
        size = sum((staging.path / name).stat().st_size for name in manifest.names)
        staging.commit(manifest)
    if not quiet:
        made = f", with {as_typed(options.table(values, Path()))}" if manifest.settings else ""
        frames = counted(manifest.frames, "golden frame")
        say(f"Stored {frames} of {opened.name} in {folder} ({size / 1e6:.1f} MB){made}.")


def _refuse_own_frames(capture: str, folder: Path) -> None:
    """They would be removed, and no command removes what it was given to read."""
    with contextlib.suppress(OSError):
        for path in folder.glob("frames-*.mkv"):
            if os.path.samefile(path, capture):  # noqa: PTH121
                raise OutputError(f"{capture} belongs to {folder}, which would be replaced; name another folder")
