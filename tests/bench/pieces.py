"""Sets each stage's time and peak memory under a cap of 2 GiB beside those of its run on the whole.

Usage: pieces.py BIN [sandstone] [views] [voxels] [tiled]; the default is the first two.

sandstone  the 400^3 scan with the default settings
views      post on its model
voxels     the scan with a cell for each pixel
tiled      img2tree on that scan, mirrored to 1000^3

The cap is on addresses, as by ulimit -v, and the tools get no option. Both runs must write the same bytes.
The whole runs need 16 GB of memory, and the files 10 GB in TMPDIR.
"""
import os
import resource
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path

SHARED = Path(os.environ.get("SHARED", Path(__file__).resolve().parents[3] / "shared"))
SANDSTONE = SHARED.resolve() / "scans" / "sandstone_berea_seg_400x400x400.tif"
CAP = 2 << 30

TILE = """import sys, numpy, tifffile
scan = tifffile.imread(sys.argv[1])
with tifffile.TiffWriter("tiled.tif") as stack:
    for z in numpy.pad(numpy.arange(400), (0, 600), "symmetric"):
        stack.write(numpy.pad(scan[z], (0, 600), "symmetric"), photometric="minisblack", contiguous=True)
"""


def run(command: list, capped: bool) -> tuple[float, float, float]:
    """Returns the wall seconds, the CPU seconds and the peak resident MB."""
    environment = {name: value for name, value in os.environ.items() if name != "FRACTREE_MEMORY"}
    start = time.monotonic()
    process = subprocess.Popen(
        command, env=environment if capped else {**environment, "FRACTREE_MEMORY": "100T"},
        preexec_fn=(lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))) if capped else None)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{command[0]} failed")
    return time.monotonic() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def checksum(path: Path) -> int:
    value = 0
    with open(path, "rb") as file:
        while block := file.read(1 << 20):
            value = zlib.crc32(block, value)
    return value


def compare(title: str, command: list, output: str) -> None:
    """A folder of VTK files is not compared, since only the capped one is partitioned."""
    costs, sums = [], set()
    for capped in False, True:
        subprocess.run(["rm", "-rf", output], check=True)
        costs.append(run([*command, "-q"], capped))
        sums.add(checksum(Path(output)) if Path(output).is_file() else 0)
    if len(sums) > 1:
        sys.exit(f"{title}: the two runs differ")
    print(f"{title:24}", *(f"{wall:8.1f}{cpu:8.1f}{peak:8.0f}" for wall, cpu, peak in costs),
          f"{costs[1][0] / costs[0][0]:8.2f}{costs[1][2] / costs[0][2]:8.3f}", flush=True)


def stages(tools: Path, title: str, *settings: str) -> None:
    compare(f"{title} img2tree", [tools / "img2tree", SANDSTONE, *settings, "-o", "tree"], "tree")
    for tool, source, output in ("tree2mesh", "tree", "mesh"), ("assemble", "mesh", "model"):
        compare(f"{title} {tool}", [tools / tool, source, "-o", output], output)
        Path(source).unlink()


def views(tools: Path) -> None:
    for view in ["--summary", "-o"], ["--png"], ["--tiff"], ["--vtk"]:
        compare(f"post {view[0]}", [tools / "post", "model", *view, "view"], "view")


def main() -> None:
    if not SANDSTONE.exists():
        sys.exit(f"skipped: {SANDSTONE} is missing; set SHARED")
    tools = Path(sys.argv[1]).resolve()
    rows = sys.argv[2:] or ["sandstone", "views"]
    print(f"{'':24} {'whole':>24} {'capped':>24} {'capped/whole':>16}")
    print(f"{'':24}", *[f"{'s':>8}{'CPU s':>8}{'MB':>8}"] * 2, f"{'time':>8}{'memory':>8}", flush=True)
    with tempfile.TemporaryDirectory(dir=os.environ.get("TMPDIR", "/var/tmp")) as folder:
        os.chdir(folder)
        if "sandstone" in rows or "views" in rows:
            stages(tools, "sandstone")
        if "views" in rows:
            views(tools)
        if "voxels" in rows:
            stages(tools, "voxels", "--set=tree.max=1")
        if "tiled" in rows:
            subprocess.run([sys.executable, "-c", TILE, SANDSTONE], check=True)
            compare("tiled img2tree", [tools / "img2tree", "tiled.tif", "-o", "tree"], "tree")


main()
