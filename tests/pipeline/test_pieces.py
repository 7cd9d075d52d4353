"""With too little memory for the whole, each stage writes the same bytes in pieces."""
from pathlib import Path

import numpy as np
import pytest
import tifffile

from support import CAVITY, NOTCHED, arrays, first_stage, large, shell

TIGHT = "FRACTREE_MEMORY=4K"
ELASTIC = "[phase solid]\nvalues = 1\nyoung = 1000\npoisson = 0.2\n"
SCAN = f"[image]\nfile = scan.tif\npixel = 1\n{ELASTIC}[phase grain]\nvalues = 2\nyoung = 3000\npoisson = 0.3\n"
PLACES = ["fix.foot.where=x=3..9 y=0", "fix.foot.ux=0", "fix.foot.uy=0", "force.top.where=x=21..50 y=max",
          "force.top.fy=1"]


def blobs(shape, seed, width=3):
    """Pores, grains and loose crumbs, between patches that are large enough to merge."""
    random = np.random.default_rng(seed)
    waves = np.meshgrid(*map(np.fft.fftfreq, shape), indexing="ij")
    field = np.fft.ifftn(np.fft.fftn(random.normal(size=shape)) * np.exp(-20 * width ** 2 * sum(np.square(waves)))).real
    labels = np.digitize(field, np.quantile(field, [0.25, 0.9])).astype("u1")
    labels[(labels == 0) & (random.random(shape) < 0.05)] = 1
    return labels


def fibres():
    """Pieces that all carry load, and touch each other only along edges."""
    y, x = np.indices((10, 14)) // 2
    return np.broadcast_to(((x + y) % 2).astype("u1"), (21, 10, 14))


def write_scan(pixels):
    tifffile.imwrite("scan.tif", pixels, photometric="minisblack")


def same_in_pieces(command, source, output):
    """From a file and from a pipe. A missing TMPDIR shows that the pipe is taken in pieces."""
    said = shell(f"{command} < {source} > {output}").stderr
    assert shell(f"{TIGHT} {command} < {source} | cmp - {output}").stderr == said
    shell(f"cat {source} | {TIGHT} {command} | cmp - {output}")
    assert "set TMPDIR" in shell(f"cat {source} | TMPDIR=missing {TIGHT} {command} -o failed", 1).stderr
    assert not list(Path().glob("failed*"))


@pytest.mark.parametrize("pixels, settings", [
    pytest.param(blobs((90, 75), 1, 6), ["tree.max=16"], id="quadtree"),
    pytest.param(blobs((90, 75), 2, 6), ["tree.max=8", "model.points=gauss", *PLACES], id="places and points"),
    pytest.param(blobs((19, 27, 22), 3, 5), ["tree.max=4", "mesh.element=ddpfem"], id="octree", marks=large),
    pytest.param(fibres(), ["tree.max=1", "phase.solid.young=100*grey"], id="fibres"),
])
def test_mesh_and_model(pixels, settings):
    write_scan(pixels)
    shell(f"{first_stage(SCAN, *settings)} -o scan.tree")
    same_in_pieces("tree2mesh", "scan.tree", "scan.mesh")
    same_in_pieces("assemble", "scan.mesh", "scan.model")


GREY = "[image]\nfile = scan.tif\npixel = 1\n"
HOLE = ["shape.hole.sphere=9 9 9 5", "shape.hole.phase=void"]


@pytest.mark.parametrize("pixels, case, settings", [
    pytest.param(blobs((90, 75), 1, 9), SCAN, ["tree.max=16", *PLACES], id="quadtree"),
    pytest.param(blobs((33, 41, 38), 3, 12), SCAN, ["tree.max=8", "image.specks=4", "image.pores=30"], id="specks"),
    pytest.param(blobs((21, 27, 22), 4), SCAN, ["tree.min=2", "image.ends=platens", *HOLE], id="ends and shapes"),
    pytest.param(blobs((30, 37, 41), 5).astype("u2") * 999, GREY,
                 ["image.crop=1:40 2:37 3:30", "image.blur=1", "image.bin=2", "image.mask=inscribed"], id="greys"),
    pytest.param(np.ones((1, 1), "u1"), SCAN, [], id="one pixel"),
    pytest.param(np.ones((32, 64, 40), "u1"), SCAN, ["tree.max=32"], id="cells larger than tiles"),
])
def test_tree(pixels, case, settings):
    write_scan(pixels)
    command = first_stage(case, *settings)
    for options in "", "--preview", "--text":
        said = shell(f"{command} {options} > whole").stderr
        assert shell(f"{TIGHT} {command} {options} | cmp - whole").stderr == said


def test_volume_whose_axes_are_exchanged():
    pixels = blobs((11, 27, 22), 6)
    write_scan(pixels)
    np.save("scan.npy", np.asfortranarray(pixels))
    whole, turned = arrays(first_stage(SCAN)), arrays(f"{TIGHT} {first_stage(SCAN, 'image.file=scan.npy')}")
    assert all(np.array_equal(whole[name], turned[name]) for name in ("cell.corner", "cell.level", "cell.phase"))


@large
def test_image_that_outgrows_the_memory():
    """Its pixels alone would take more than the 16 MiB that the tool grants itself at the least."""
    command = f"FRACTREE_MEMORY=16M {first_stage(ELASTIC, 'image.size=300 300 200', 'image.pixel=1')}"
    assert "solid 100.0%" in shell(f"{command} -o large.tree").stderr
    said = shell(f"{command} --set tree.tolerance=0.1 -o failed", 1).stderr
    assert "[tree] tolerance does not work in pieces" in said and "bin = " in said
    assert "cannot write a temporary file" in shell(f"ulimit -f 4; {command} > /dev/null", 1).stderr


def test_fibres_that_touch_at_edges_share_no_nodes():
    write_scan(fibres())
    mesh = arrays(f"{first_stage(SCAN, 'tree.max=1')} | {TIGHT} tree2mesh")
    assert len(mesh["node.position"]) == 17 * 3 * 3 * 22


def test_text_twins():
    shell(f"{first_stage(CAVITY, 'tree.max=1')} --text > scan.tree")
    same_in_pieces("tree2mesh --text", "scan.tree", "scan.mesh")
    same_in_pieces("assemble --text", "scan.mesh", "scan.model")


def test_mesh_that_fits_until_its_cells_are_split():
    shell(f"{first_stage(CAVITY, 'tree.max=1', 'model.points=gauss')} | tree2mesh | tee scan.mesh | assemble > whole")
    shell("FRACTREE_MEMORY=1M assemble < scan.mesh | cmp - whole")
    assert "set TMPDIR" in shell("TMPDIR=missing FRACTREE_MEMORY=1M assemble -o failed scan.mesh", 1).stderr


def test_no_load_path_is_told_alike():
    pixels = blobs((40, 50), 4)
    pixels[20] = 0
    write_scan(pixels)
    shell(f"{first_stage(SCAN)} -o scan.tree")
    said = shell("tree2mesh -o out scan.tree", 1).stderr
    assert "no load path" in said and shell(f"{TIGHT} tree2mesh -o out scan.tree", 1).stderr == said


def rewrite_cells(change):
    """Changes the rows of each `cell.` array of the twin scan.tree."""
    lines, kept = iter(Path("scan.tree").read_text().splitlines()), []
    for line in lines:
        if line.startswith("array cell."):
            _, name, kind, rows, columns = line.split()
            body = change(name, [next(lines) for _ in range(int(rows))])
            line = "\n".join([f"array {name} {kind} {len(body)} {columns}", *body])
        kept.append(line)
    Path("scan.tree").write_text("\n".join(kept) + "\n")


def test_tree_in_another_order_is_meshed_whole():
    shell(f"{first_stage(NOTCHED)} --text > scan.tree")
    rewrite_cells(lambda name, rows: rows[::-1])
    same_in_pieces("tree2mesh", "scan.tree", "scan.mesh")


def test_balance_is_checked_across_batches():
    """The last of four blocks of 64 pixels becomes one cell, and each other block is a batch."""
    shell(f"{first_stage(ELASTIC, 'image.size=16 16', 'image.pixel=1', 'tree.max=1')} --text > scan.tree")
    rewrite_cells(lambda name, rows: rows[:192] + ["3" if name == "cell.level" else rows[192]])
    assert "2:1 balance" in shell(f"{TIGHT} tree2mesh -o out scan.tree", 1).stderr


@pytest.mark.parametrize("setting, name", [("mesh.smooth=yes", "smooth = yes"), ("mesh.element=nmm4", "nmm4")])
def test_what_cannot_go_in_pieces_is_refused_only_if_it_does_not_fit(setting, name):
    shell(f"{first_stage(NOTCHED)} | tee small.tree | tree2mesh --set {setting} | assemble > whole")
    shell(f"export {TIGHT}; tree2mesh --set {setting} < small.tree | assemble | cmp - whole")
    shell(f"{first_stage(ELASTIC, 'image.size=500 500', 'image.pixel=1', 'tree.max=1')} -o large.tree")
    said = shell(f"{TIGHT} tree2mesh --set {setting} -o out large.tree", 1).stderr
    assert f"{name}" in said and "does not work in pieces" in said and "bin = " in said


@large
def test_threads_suit_a_limit_on_addresses():
    """OpenBLAS would take more than this for two threads."""
    shell(f"{first_stage(CAVITY)} | tree2mesh | tee scan.mesh | assemble > whole")
    shell("unset OMP_NUM_THREADS; ulimit -v 390000; assemble < scan.mesh | cmp - whole")
    shell("ulimit -d 390000; timeout 20 assemble -j 64 < scan.mesh | cmp - whole")


def test_full_disk():
    shell(f"{first_stage(CAVITY, 'tree.max=1')} -o scan.tree")
    said = shell(f"ulimit -f 4; {TIGHT} tree2mesh scan.tree > /dev/null", 1).stderr
    assert "cannot write a temporary file" in said and "ulimit -f" in said
