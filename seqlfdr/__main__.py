"""`python -m seqlfdr` runs the command line."""

import gc
from collections.abc import Sequence


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command as the whole of a process, and return its exit status."""
    # Searching the libraries for garbage, as they load and afterwards, is a sixth of a short run.
    gc.disable()
    from seqlfdr._interface import command_line

    gc.freeze()
    gc.enable()
    return command_line.main(argv)


if __name__ == "__main__":
    raise SystemExit(main())
