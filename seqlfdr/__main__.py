"""`python -m seqlfdr` runs the command line."""

import gc
from collections.abc import Sequence

from seqlfdr._interface import command_line


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command as the whole of a process, and return its exit status."""
    gc.freeze()  # searching the imported libraries for garbage takes a tenth of a short run
    return command_line.main(argv)


if __name__ == "__main__":
    raise SystemExit(main())
