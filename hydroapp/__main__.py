"""Where the program starts: as `hydroapp`, as `python -m hydroapp`, and in the bundle."""

import gc
import multiprocessing
import os
import sys


def prepare() -> None:
    """What must come before any library is imported. A bundle's worker never returns from here."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # a Windows program without a console
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115
    # The matrices are small, and idle BLAS threads would spin while every process starts.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        multiprocessing.freeze_support()
    except (OSError, EOFError):  # its parent is gone; uncaught, a bundle would wait in a dialog
        sys.exit(1)


def main() -> None:
    prepare()
    gc.disable()  # importing makes many objects and hardly any garbage
    from hydroapp import cli

    cli.commands()
    gc.freeze()
    gc.enable()
    cli.main()


if __name__ == "__main__":
    main()
