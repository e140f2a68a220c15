"""The `burstlock` command: finds the subcommand, and turns errors into messages and exit statuses."""

import atexit
import gc
import importlib
import os
import signal
import threading

import click

from burstlock.decoder.model.errors import BurstlockError
from burstlock.decoder.portability import ENDING_SIGNALS, prepare_text_output

from .messages import say

# Each is the function of its own name in the module of that name, which is imported only when it is run.
COMMANDS = {
    "decode": "Decode a capture to a video file.",
    "info": "Say what a capture is, and how healthy.",
    "batch": "Decode folders of captures, with reports and a manifest.",
    "compare": "Compare a capture or a video with approved frames.",
    "scope": "Write a web page of waveforms, vectorscope and spectrum.",
    "profiles": "List, show and verify the television chips.",
    "synth": "Write a test signal, clean or with faults.",
}
UNUSABLE, INTERRUPTED = 2, 130


def load_command(name: str) -> click.Command:
    command: click.Command = getattr(importlib.import_module(f".{name}", __package__), name)
    return command


class _Commands(click.Group):
    """Holds stand-ins that have only a name and a summary, which is all that help and completion list."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, _, rest = super().resolve_command(ctx, args)
        if name is None:
            return None, None, rest
        command = load_command(name)
        if ctx.resilient_parsing:
            from .completion import add_completions

            add_completions(command)
        return name, command, rest


@click.group(
    cls=_Commands,
    commands=[click.Command(name, short_help=summary) for name, summary in COMMANDS.items()],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog='\b\nFor completion in bash (likewise zsh and fish):\n  eval "$(_BURSTLOCK_COMPLETE=bash_source burstlock)"',
)
@click.version_option(package_name="burstlock")
def burstlock() -> None:
    """Decode raw composite video (PAL, NTSC, SECAM) to video files.

    \b
    Examples:
      burstlock decode tape.u8 -o tape.mp4
      burstlock info tape.u8
      burstlock batch tapes -o videos
    """


def main(arguments: list[str] | None = None) -> int:
    """Run a command and return its exit status."""
    # The decoder has its own threads; a pool of BLAS threads would only slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if arguments is None:
        atexit.register(gc.freeze)  # collecting the modules' cycles would be a tenth of a short decode's time
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as after Ctrl-C
        for number in set(ENDING_SIGNALS) - {signal.SIGINT}:  # and when the terminal closes, unless that is ignored
            if signal.getsignal(number) == signal.SIG_DFL:
                signal.signal(number, signal.default_int_handler)
    prepare_text_output()
    try:
        # On Windows, Click would take any argument for a pattern, and tape[1].u8 for tape1.u8.
        return burstlock.main(arguments, "burstlock", standalone_mode=False, windows_expand_args=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except BurstlockError as error:
        say(f"Error: {error}")
        _say_notes(error)
        return UNUSABLE
    except (click.Abort, KeyboardInterrupt) as error:
        _say_notes(error.__cause__ or error)
        say("Interrupted.")
        return INTERRUPTED
    except (MemoryError, RuntimeError) as error:
        if isinstance(error, RuntimeError) and "start new thread" not in str(error):
            raise
        say("Error: there is not enough memory; give fewer --threads, or raise the limit (ulimit -v)")
        _say_notes(error)
        return UNUSABLE


def _say_notes(error: BaseException) -> None:
    """Print what a job has noted on an exception, such as where its work is kept."""
    for note in getattr(error, "__notes__", ()):
        say(note)
