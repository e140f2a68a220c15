"""`python benchmarks/scorecard`, or `python -m scorecard` with benchmarks/ on the path."""

import sys
from pathlib import Path

if __name__ == "__main__":
    if not __package__:  # run as a folder: Python has put the package itself on the path, not its parent
        sys.path[0] = str(Path(__file__).resolve().parents[1])
    from scorecard.command import main

    sys.exit(main())
