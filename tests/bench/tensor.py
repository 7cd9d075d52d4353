"""Times the effective tensor of the real scans, beside one uniaxial solve of the same scan.

Usage: tensor.py BIN
"""
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SHARED = Path(os.environ.get("SHARED", Path(__file__).resolve().parents[3] / "shared"))
TESTS = ["tension-z", "uniform-stress", "periodic", "uniform-strain"]


def run(tools: Path, case: Path, test: str, folder: Path) -> None:
    """The case's own supports would replace the test, so only what comes before them is kept."""
    text = (case / "case.ini").read_text().split("[fix")[0].replace("= ../", f"= {case.resolve()}/../")
    (folder / "case.ini").write_text(f"{text}[load]\ntest = {test}\n[output]\nfields = 1\n")
    for stage, source in (("img2tree", ["-c", "case.ini"]), ("tree2mesh", ["img2tree"]), ("solve", ["tree2mesh"])):
        (folder / stage).unlink(missing_ok=True)
        start = time.monotonic()
        subprocess.run([tools / stage, "-q", "-o", stage, *source], cwd=folder, check=True, capture_output=True)
    seconds = time.monotonic() - start
    summary = json.loads(subprocess.check_output([tools / "post", "-q", folder / "solve"]))
    modulus = summary.get("young_z", summary.get("apparent_modulus"))
    print(f"{case.name:16}{test:16}{summary['unknowns']:9}{summary['iterations']:11}{seconds:9.1f}{modulus:10.0f}",
          flush=True)


def main() -> None:
    if not (SHARED / "cases").is_dir():
        sys.exit(f"skipped: the reference cases are not in {SHARED}; set SHARED")
    print(f"{'case':16}{'test':16}{'unknowns':>9}{'iterations':>11}{'solve, s':>9}{'E_z, MPa':>10}")
    with tempfile.TemporaryDirectory() as folder:
        for name in ("bone", "cement-elastic"):
            for test in TESTS:
                run(Path(sys.argv[1]).resolve(), SHARED / "cases" / name, test, Path(folder))


main()
