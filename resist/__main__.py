"""`python -m resist` is the `resist` command."""

import sys

from resist._cli import main

if __name__ == "__main__":
    sys.exit(main())
