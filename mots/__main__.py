"""`python -m mots` is `mots`."""

from mots.cli.main import main

if __name__ == "__main__":
    main()
