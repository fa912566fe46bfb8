"""`python -m seqlfdr` runs the command line."""

from seqlfdr._interface.command_line import main

if __name__ == "__main__":
    raise SystemExit(main())
