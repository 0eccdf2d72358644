"""The same as `mots infer`."""

from mots.cli.main import run_command

if __name__ == "__main__":
    run_command("infer")
