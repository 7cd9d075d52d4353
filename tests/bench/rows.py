"""The command line of a benchmark whose rows each take the tools' folder and return lines."""
import argparse
import sys
from pathlib import Path

from timing import Failure, Skipped


def run_rows(description, rows):
    """Returns the exit status."""
    sys.stdout.reconfigure(line_buffering=True)
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("bin", type=Path, help="the folder of Fractree's tools")
    parser.add_argument("rows", nargs="*", metavar="row", help=f"any of {', '.join(rows)}; the default is all")
    options, failed = parser.parse_args(), False
    for row in set(options.rows) - set(rows):
        parser.error(f"there is no row {row}; choose from {', '.join(rows)}")
    for row in options.rows or rows:
        title, function = rows[row]
        print(f"{row}: {title}")
        try:
            lines = function(options.bin.resolve())
        except Skipped as reason:
            lines = [f"skipped: {reason}"]
        except Failure as reason:
            lines, failed = [f"FAILED: {reason}"], True
        print(*(f"  {line}" for line in lines), "", sep="\n")
    return int(failed)
