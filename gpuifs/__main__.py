"""Runs the command line as `python -m gpuifs`."""

from gpuifs.cli import main

if __name__ == "__main__":
    main()
