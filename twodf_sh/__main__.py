"""`python -m twodf_sh` is the `twodf-sh` command."""

import sys

from twodf_sh.cli import main

if __name__ == "__main__":
    sys.exit(main())
