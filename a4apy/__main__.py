"""`python -m a4apy`."""

import sys

from a4apy.cli import main

if __name__ == "__main__":
    sys.exit(main())
