"""Fields as TIFF stacks, read by tifffile and laid over the scan that they came from."""
import io
import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile

from support import BLOCK, ENVIRONMENT, first_stage, shell, solve

approx = pytest.approx
CASE = "[image]\nfile = scan.tif\n" + "".join(
    f"[phase {name}]\nvalues = {value}\nyoung = 1000\npoisson = 0.25\n" for value, name in ((1, "a"), (2, "b")))


def labels(shape):
    """Two phases at random, and a pore."""
    scan = np.random.default_rng(3).integers(1, 3, shape).astype(np.uint8)
    scan[..., 2, 3] = 0
    return scan


def phases_of(scan):
    return np.where(scan > 0, scan - 1.0, np.nan)


def stack(options, source="out.result"):
    shell(f"post --tiff out.tif {options} {source}")
    with tifffile.TiffFile("out.tif") as file:
        assert file.is_imagej and len(file.pages) == file.imagej_metadata.get("images", 1)
        tags = file.pages[0].tags
        voxel = [tags[name].value[1] / tags[name].value[0] for name in ("XResolution", "YResolution")]
        return file.asarray(), voxel, file.imagej_metadata


@pytest.mark.parametrize("element", ["sbfem", "vetfem", "ddpfem", "nmm4", "nmm9"])
@pytest.mark.parametrize("shape", [(6, 9), (4, 6, 5)])
def test_every_family_lies_over_its_scan(element, shape):
    tifffile.imwrite("scan.tif", labels(shape), photometric="minisblack")
    case = CASE + f"[mesh]\nelement = {element}\n"
    if element == "nmm9" and len(shape) == 3:
        assert "nmm9" in shell(f"{first_stage(case)} | tree2mesh | solve -o out.result", 1).stderr
        return
    shell(f"{first_stage(case)} | tree2mesh -o out.mesh")
    np.testing.assert_array_equal(stack("", "out.mesh")[0], phases_of(labels(shape)))


@pytest.mark.parametrize("settings", [[], ["mesh.element=nmm4"], ["mesh.element=vetfem"], ["model.points=gauss"]])
def test_a_cropped_and_binned_field_is_back_in_its_place(settings):
    scan = np.ones((12, 15, 19), np.uint8)
    scan[5:7, 4:8, 5:7] = 2
    tifffile.imwrite("scan.tif", scan)
    solve(CASE, "image.pixel=0.02 0.03 0.05", "image.crop=3:16 2:13 1:10", "image.bin=2", "tree.max=2",
          "load.test=tension-y", "load.to=0.0003", *settings)
    inside = np.full(scan.shape, np.nan)
    inside[1:9, 2:12, 3:15] = 1
    moved, voxel, facts = stack("--field uy")
    assert [*voxel, facts["spacing"]] == approx([0.02, 0.03, 0.05]) and facts["unit"] == "mm"
    heights = (11.5 - np.arange(15))[:, None] * 0.03
    np.testing.assert_allclose(moved, inside * heights / 1000, atol=1e-7)
    np.testing.assert_allclose(stack("--field stress-yy")[0], inside, rtol=2e-3)
    np.testing.assert_array_equal(stack("--field phase")[0], inside * (scan - 1))
    cropped, _, facts = stack("--field phase --grid crop")
    np.testing.assert_array_equal(cropped, (inside * (scan - 1))[1:10, 2:13, 3:16])
    assert [facts[f"{axis}origin"] for axis in "xyz"] == [-3, -2, -1]
    binned, voxel, facts = stack("--field phase --grid model")
    np.testing.assert_array_equal(binned, scan[1:9:2, 2:12:2, 3:15:2] - 1)
    assert [*voxel, facts["spacing"], facts["xorigin"]] == approx([0.04, 0.06, 0.1, -1.5])


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_turned_scan_gets_a_stack_that_is_stored_alike(orientation):
    tifffile.imwrite("scan.tif", labels((6, 9)), imagej=True, resolution=(0.5, 0.25), metadata={"unit": "um"},
                     extratags=[(274, "H", 1, orientation, True)])
    shell(f"{first_stage(CASE)} -o out.tree")
    values, voxel, facts = stack("", "out.tree")
    np.testing.assert_array_equal(values, phases_of(labels((6, 9))))
    assert voxel == approx([2, 4]) and facts["unit"] == "micron"
    assert tifffile.TiffFile("out.tif").pages[0].tags.valueof(274, 1) == orientation


def test_smooth_cells_leave_no_holes():
    solve(BLOCK, "image.size=24 20", "image.pixel=1", "mesh.smooth=yes", "shape.hole.circle=8.3 12.1 4.4",
          "shape.hole.phase=void")
    x, y = np.meshgrid(np.arange(24) + 0.5, 19.5 - np.arange(20))
    distance = np.hypot(x - 8.3, y - 12.1) - 4.4
    void = np.isnan(stack("--field ux")[0])
    assert void[distance < -0.1].all() and not void[distance > 0.1].any()


def test_a_stack_beyond_4_gb_has_one_directory_and_names_its_slices():
    shell(f"{first_stage(BLOCK, 'image.size=1024 1024 1100', 'image.bin=256')} -o in.tree")
    with subprocess.Popen("post -q --tiff /dev/stdout in.tree".split(), env=ENVIRONMENT, stdout=subprocess.PIPE,
                          stderr=subprocess.DEVNULL) as post:
        start = post.stdout.read(4096 + 4 * 1024**2)
    with tifffile.TiffFile(io.BytesIO(start)) as file:
        assert len(file.pages) == 1 and file.imagej_metadata["images"] == 1100 and not file.is_bigtiff
        assert (file.pages[0].asarray() == np.zeros((1024, 1024))).all()


def test_wrong_usage_writes_nothing():
    shell(f"{first_stage(BLOCK)} -o in.tree")
    assert "scan, crop or model" in shell("post --tiff out.tif --grid fine in.tree", 2).stderr
    assert "--tiff" in shell("post --grid crop in.tree", 2).stderr
    shell("post --tiff out.tif --field stress in.tree", 1)
    assert not list(Path().glob("out.tif*"))
    tifffile.imwrite("scan.tif", labels((6, 9)))
    assert "also an input" in shell(f"{first_stage(CASE)} | post --tiff scan.tif", 1).stderr
