"""`mots <command>`. Imports nothing heavy until a command runs, so that help and version answer at once."""

import logging
import sys
from importlib import import_module

from mots import __version__
from mots.errors import InputError, missing_library, unknown_name
from mots.files import DISK_FULL
from mots.interrupts import interrupt_behind

COMMANDS = {
    "infer": "track a video or a data set, and score it where there is ground truth",
    "train": "train one of the networks",
    "review": "find and mend a run's mistakes, on a page in the browser",
    "evaluate": "score anybody's tracks",
    "tune": "search for a tracker's best settings",
    "reproduce": "run one of a paper's tables, from training to score",
    "export": "write a run's tracks as tables or labels, and count crossings and visits",
    "render": "draw a run's tracks, or anybody's, on the video",
    "compare": "show what differs between runs, and their reports side by side",
    "submit": "pack a run as a MOTChallenge or KITTI submission",
}
PLAIN_COMMANDS = {"compile": "fill the kernel cache, for an image that is read-only later"}
"""They have no config, and read their own arguments."""


def main() -> None:
    command = sys.argv[1] if len(sys.argv) > 1 else "--help"
    if command == "--version":
        print(f"mots {__version__}")
    elif command in ("-h", "--help"):
        print("usage: mots <command> [key=value ...]\n")
        print("\n".join(f"  {name:11}{purpose}" for name, purpose in (COMMANDS | PLAIN_COMMANDS).items()))
        print("\n`mots <command> --help` lists a command's keys.")
    else:
        run_command(command, sys.argv[2:])


def run_command(command: str, arguments: list[str] | None = None) -> None:
    _log_to_terminal()
    arguments = sys.argv[1:] if arguments is None else arguments
    try:
        if command not in COMMANDS | PLAIN_COMMANDS:
            raise unknown_name("command", command, COMMANDS | PLAIN_COMMANDS)
        if command in PLAIN_COMMANDS:
            import_module(f"mots.cli.{command}").run(arguments)
            return
        from mots.cli.launch import launch

        launch(command, import_module(f"mots.cli.{command}").run, arguments)
    except InputError as error:
        sys.exit(f"error: {error}")
    except ModuleNotFoundError as error:
        if not (refusal := missing_library(error)):
            raise
        sys.exit(f"error: {refusal}")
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
