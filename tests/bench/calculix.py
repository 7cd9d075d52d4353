"""The elastic force of crops of the real scans, by `solve` and by CalculiX from `post --abaqus`.

    python3 tests/bench/calculix.py build/bin [NAME ...]
"""
import os
import sys
import tempfile
from pathlib import Path

os.environ["BUILD"] = str(Path(sys.argv[1]).resolve().parent)
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "pipeline"))
from decks import CROPS, crop_case, run_deck  # noqa: E402
from support import shell, solve  # noqa: E402


def main():
    print("| Scan | Largest cell | `solve`, N | CalculiX, N | Difference |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in sys.argv[2:] or CROPS:
            for largest in 1, 8:
                own = solve(crop_case(name), f"tree.max={largest}")["force"][-1]
                print(shell("post -q --abaqus deck.inp out.result").stderr, end="", file=sys.stderr)
                other = abs(run_deck()["TEST_MOVED"]).max()
                print(f"| {name} | {largest} | {own:.5g} | {other:.5g} | {other / own - 1:+.2%} |", flush=True)


if __name__ == "__main__":
    main()
