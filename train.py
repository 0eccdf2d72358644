"""The same as `mots train`."""

from mots.cli.main import run_command

if __name__ == "__main__":
    run_command("train")
