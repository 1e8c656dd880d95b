"""The lfmt command, which the package carries."""

import os
import signal
import sys
from pathlib import Path


def main() -> None:
    program = Path(__file__).parent / "_native" / "bin" / "lfmt"
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it, and the command would inherit that.
    os.execv(program, ["lfmt", *sys.argv[1:]])


if __name__ == "__main__":
    main()
