"""python -m lotcycle."""

import sys

from lotcycle.cli.commands import main

if __name__ == "__main__":
    sys.exit(main())
