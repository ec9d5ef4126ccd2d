"""`python -m app.cli`, for where the `aliquot` script is not on the path."""

import sys

from app.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
