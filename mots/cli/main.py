"""`mots <command>`. Imports nothing heavy until a command runs, so that help and version answer at once."""

import logging
import sys
from importlib import import_module

from mots import __version__
from mots.errors import InputError, unknown_name
from mots.files import DISK_FULL
from mots.interrupts import interrupt_behind

COMMANDS = {
    "infer": "track a video or a data set, and score it where there is ground truth",
    "train": "train one of the networks",
    "evaluate": "score anybody's tracks",
    "tune": "search for a tracker's best settings",
    "reproduce": "run one of a paper's tables, from training to score",
    "compare": "put the reports of two runs side by side",
    "submit": "pack a run as a MOTChallenge or KITTI submission",
}


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "--help"
    if command == "--version":
        print(f"mots {__version__}")
    elif command in ("-h", "--help"):
        print("usage: mots <command> [key=value ...]\n")
        print("\n".join(f"  {name:11}{purpose}" for name, purpose in COMMANDS.items()))
        print("\n`mots <command> --help` lists a command's keys.")
    else:
        run_command(command, sys.argv[2:])


def run_command(command: str, arguments: list[str] | None = None) -> None:
    _log_to_terminal()
    try:
        if command not in COMMANDS:
            raise unknown_name("command", command, COMMANDS)
        from mots.cli.launch import launch

        launch(command, import_module(f"mots.cli.{command}").run, sys.argv[1:] if arguments is None else arguments)
    except InputError as error:
        sys.exit(f"error: {error}")
    except OSError as error:
        if error.filename is None and error.errno not in DISK_FULL:
            raise
        sys.exit(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error.strerror}")
    except (KeyboardInterrupt, SystemError) as error:
        if not isinstance(interrupt_behind(error), KeyboardInterrupt):
            raise
        sys.exit(130)


class _TerminalHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # Looked up each time: while a progress bar runs, rich swaps sys.stderr to keep lines above the bar.
        print(("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage(), file=sys.stderr)


def _log_to_terminal() -> None:
    log = logging.getLogger("mots")
    log.handlers = [_TerminalHandler()]
    log.propagate = False
    log.setLevel(logging.INFO)
