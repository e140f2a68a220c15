"""What holds for every command: its help, its examples, its completion, and what it imports."""

import io
import os
import re
import shlex
import subprocess
import sys
from unittest.mock import Mock

import click
import pytest
from signals import signal, volts

from burstlock.cli import main as program
from burstlock.cli.main import COMMANDS, burstlock, load_command, main

PATHS = [()] + [(name,) for name in COMMANDS] + [("profiles", name) for name in load_command("profiles").commands]


def parse(words):
    """Read a command line as far as running it."""
    context = burstlock.make_context("burstlock", list(words))
    while isinstance(context.command, click.Group):
        name, command, words = context.command.resolve_command(context, list(words))
        context = command.make_context(name, list(words), context)
    return context


def words_of(line):
    return shlex.split(re.split(r" [<>|#] ", line)[0])[1:]


@pytest.mark.parametrize("path", PATHS, ids=" ".join)
def test_help_has_examples_that_parse_and_options_in_groups(path, capsys):
    assert main([*path, "--help"]) == 0
    text = capsys.readouterr().out
    examples = re.findall(r"^ +(burstlock .*)", text.partition("Examples:")[2].partition("\n\n")[0], re.MULTILINE)
    assert examples
    for example in examples:
        assert parse(words_of(example)).command_path.startswith(" ".join(["burstlock", *path]))
    for section in text.split("\n\n"):
        assert len(re.findall(r"^  -", section, re.MULTILINE)) <= 25, section.splitlines()[0]


def test_the_manuals_commands_parse(request):
    root = request.config.rootpath
    pages = [root / "README.md", root / "samples/README.md", *root.glob("docs/*.md")]
    texts = [page.read_text("utf-8").replace("\\\n", "") for page in pages]
    lines = [line.removeprefix("$ ") for text in texts for line in text.splitlines()]
    commands = [line for line in lines if line.startswith(tuple(f"burstlock {name} " for name in COMMANDS))]
    assert len(commands) > 20
    for line in commands:
        assert parse(words_of(line)).info_name in line


def imported_by(*words):
    code = "import sys; from burstlock.cli.main import main; assert not main(); print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", code, *words], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    assert done.returncode == 0, done.stderr
    return set(done.stderr.decode().split())


def test_the_list_of_commands_imports_none_of_them():
    assert not imported_by("--help") & {"numpy", "av", *(f"burstlock.cli.{name}" for name in COMMANDS)}


def test_a_plain_decode_imports_no_other_reader_or_writer(tmp_path):
    volts(signal("pal", "bars", 2, 16e6)).astype("<f4").tofile(tmp_path / "bars.f32")
    modules = imported_by("decode", tmp_path / "bars.f32", "-o", "-", "-q")
    assert not modules & {"av", "tqdm", "sqlite3", "tarfile", "numpy.ma", "burstlock.profiles"}
    own = {name.rpartition(".")[2] for name in modules if name.startswith("burstlock.")}
    assert not own & {"csv_samples", "flac", "lds", "sigmf", "tbc_metadata", "channel_search", "circuits"}


@pytest.mark.parametrize("error", [MemoryError(), RuntimeError("can't start new thread")])
def test_running_out_of_memory_gives_a_message(monkeypatch, capsys, error):
    monkeypatch.setattr(program, "load_command", Mock(side_effect=error))
    assert main(["info", "tape.u8"]) == 2
    assert "not enough memory" in capsys.readouterr().err


def test_a_name_that_the_code_page_lacks_is_spelled_out(tmp_path, monkeypatch):
    volts(signal("pal", "bars", 2, 16e6)).astype("<f4").tofile(path := tmp_path / "\u65e5.f32")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), "cp1252"))
    assert main(["info", str(path)]) == 0
    assert rb"\u65e5.f32" in printed.getvalue()


@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("de", ["plain,decode"]),
        ("decode ta", ["file,ta"]),
        ("batch a.u8 -o vi", ["file,vi"]),
        ("decode a.u8 --sepa", ["plain,--separator"]),
        ("decode a.u8 --separator t", ["plain,trap"]),
        ("info a.u8 --standard NTSC-", ["plain,ntsc-j", "plain,ntsc-443", "plain,ntsc-50", "plain,ntsc-443-50"]),
        ("decode a.u8 --profile cx", ["plain,cxa1871s"]),
        ("decode a.u8 --profile my", ["file,my"]),
        ("decode a.u8 --profile cxa1871s --set hue", ["plain,HUE="]),
        ("decode a.u8 --set hue", []),
        ("profiles show cxa1871s --preset d", ["plain,datasheet"]),
        ("profiles verify u4", ["plain,u4930b"]),
        ("nonsense --standard x", []),
    ],
)
def test_completion(line, offered, monkeypatch, capfd):
    monkeypatch.setenv("_BURSTLOCK_COMPLETE", "bash_complete")
    monkeypatch.setenv("COMP_WORDS", f"burstlock {line}")
    monkeypatch.setenv("COMP_CWORD", str(len(line.split())))
    with pytest.raises(SystemExit):
        main([])
    assert capfd.readouterr().out.split() == offered


# Each is set up as the manual says, and then asked as the tab key would ask it.
_ASKING = {
    "bash": 'eval "$(_BURSTLOCK_COMPLETE=bash_source burstlock)"; COMP_WORDS=(burstlock info --standard se);'
    ' COMP_CWORD=3; _burstlock_completion burstlock; echo "${COMPREPLY[@]}"',
    "zsh": 'compdef() { :; }; compadd() { echo $completions; }; eval "$(_BURSTLOCK_COMPLETE=zsh_source burstlock)";'
    " words=(burstlock info --standard se); CURRENT=4; _burstlock_completion",
    "fish": "_BURSTLOCK_COMPLETE=fish_source burstlock | source; complete -C 'burstlock info --standard se'",
}


def test_a_real_shell_completes(shell, tmp_path):
    script = tmp_path / "burstlock"
    code = "from burstlock.cli.main import main; main()"
    script.write_text(f"#!/bin/sh\nexec {shlex.join([sys.executable, '-c', code])}\n")
    script.chmod(0o755)
    environment = os.environ | {"PATH": f"{tmp_path}:{os.environ['PATH']}", "HOME": str(tmp_path)}
    done = subprocess.run([shell, "-c", _ASKING[shell]], env=environment, capture_output=True, text=True, check=True)
    assert done.stdout.split() == ["secam"]
