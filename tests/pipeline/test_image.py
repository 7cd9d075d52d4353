"""From files to phases and trees, against NumPy and SciPy."""
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

from support import BLOCK, arrays, first_stage, refusal, shell, summary

RANDOM = np.random.default_rng(1).integers(0, 256, (7, 13, 11), dtype=np.uint8)
TWO_PHASES = "--set phase.dark.values=0..99 --set phase.bright.values=100..65535"


def phase_map(command):
    """The tree's phases as an image, with rows from the top and -1 for void."""
    tree = arrays(command)
    phases = np.full(tree["scan.size"].astype(int)[::-1], -1)
    for corner, level, phase in zip(tree["cell.corner"].astype(int), tree["cell.level"], tree["cell.phase"]):
        phases[tuple(slice(first, first + 2 ** int(level)) for first in corner[::-1])] = phase
    return np.flip(phases, -2)


@pytest.mark.parametrize("kind, options", [
    ("u1", {}), (">u2", {"byteorder": ">"}), ("i4", {"compression": "zlib"}), ("f2", {}),
    ("f4", {"tile": (16, 16)}), ("f8", {"bigtiff": True}), ("u2", {"imagej": True, "truncate": True,
                                                                   "metadata": {"axes": "ZYX"}})])
def test_tiff_stack(kind, options):
    tifffile.imwrite("scan.tif", RANDOM.astype(kind), **options)
    assert (phase_map(f"img2tree scan.tif {TWO_PHASES}") == (RANDOM >= 100)).all()


def test_folder_is_read_in_natural_order():
    Path("slices").mkdir()
    Path("slices/notes.txt").write_text("not a slice")
    for number, pixels in enumerate(RANDOM, start=7):
        Image.fromarray(pixels).save(f"slices/s{number}.png")
    assert (phase_map(f"img2tree slices {TWO_PHASES}") == (RANDOM >= 100)).all()
    Path("slices/s10.png").unlink()
    assert "s9.png to s11.png" in shell("img2tree slices -o out", 1).stderr


@pytest.mark.parametrize("name", ["scan.png", "scan.tif"])
def test_image_comes_through_a_pipe(name):
    Image.fromarray(RANDOM[0]).save(name)
    assert (phase_map(f"cat {name} | img2tree {TWO_PHASES}") == (RANDOM[0] >= 100)).all()


@pytest.mark.parametrize("name", ["scan.png", "scan.tif"])
def test_cut_image_is_refused(name):
    Image.fromarray(RANDOM[0]).save(name)
    assert "damaged or incomplete" in shell(f"head -c 150 {name} > cut && img2tree cut -o out", 1).stderr


@pytest.mark.parametrize("name, mode", [("a.png", "RGBA"), ("a.tif", "RGBA"), ("a.png", "P"), ("a.tif", "P")])
def test_colours_name_phases(name, mode):
    labels = RANDOM[0] % 3
    colours = np.array([[255, 0, 0, 255], [0, 128, 64, 255], [9, 9, 9, 0]], np.uint8)
    image = Image.fromarray(colours[labels] if mode == "RGBA" else labels)
    if mode == "P":
        image.putpalette(colours[:, :3].tobytes())
    image.save(name)
    transparent = " --set phase.c.values=0x090909" if mode == "RGBA" else ""
    found = phase_map(f"img2tree {name} --set phase.a.values=0xff0000 --set phase.b.values=0x008040{transparent}")
    assert (found == np.where(labels == 2, -1, labels)).all()


def test_channels_are_not_slices():
    tifffile.imwrite("scan.tif", np.stack([RANDOM, 255 - RANDOM], 1), imagej=True, metadata={"axes": "ZCYX"})
    assert (phase_map(f"img2tree scan.tif {TWO_PHASES}") == (RANDOM >= 100)).all()
    assert "channels" in shell("img2tree -q scan.tif -o out").stderr


def test_crop_blur_and_bin_act_in_that_order():
    grey = np.random.default_rng(2).integers(0, 256, (14, 20, 24), dtype=np.uint8)
    tifffile.imwrite("scan.tif", grey)
    cropped = grey[1:13, 4:18, 3:23]
    blurred = ndimage.gaussian_filter(cropped.astype(float), 0.8, mode="nearest")
    binned = blurred.reshape(6, 2, 7, 2, 10, 2).mean((1, 3, 5))
    command = ("img2tree scan.tif --set 'image.crop=3:23 4:18 1:13' --set image.blur=0.8 --set image.bin=2 "
               "--set image.pixel=0.1 --set phase.a.values=0..127 --set phase.b.values=128..255")
    # A mean between 127 and 128 goes to the nearer range, and leaves no void between the phases.
    assert (phase_map(command) == (binned >= 127.5)).all()
    found = summary(command)
    assert found["pixel"] == [0.2] * 3 and found["value_mean"] == pytest.approx(cropped.mean())


def test_labels_bin_to_the_commonest():
    Image.fromarray(np.array([[1, 9, 5, 1], [9, 9, 1, 1]], np.uint8)).save("scan.png")
    found = phase_map("img2tree scan.png --set image.bin=2 --set phase.a.values=1 --set phase.b.values=9")
    assert found.tolist() == [[1, 0]]


def test_automatic_threshold_separates_two_populations():
    rng = np.random.default_rng(3)
    solid = rng.random((40, 50)) < 0.8
    grey = np.where(solid, 30000, 9000) + rng.normal(0, 1500, solid.shape)
    tifffile.imwrite("scan.tif", grey.astype(np.uint16))
    assert (phase_map("img2tree scan.tif") == np.where(solid, 0, -1)).all()


@pytest.mark.parametrize("kind, outliers", [("u2", [65535]), ("f4", [1e9, -3.4e38, 1e20])])
def test_automatic_threshold_ignores_hot_pixels(kind, outliers):
    rng = np.random.default_rng(3)
    grey = np.where(rng.random((80, 90)) < 0.8, 900, 300) + rng.normal(0, 40, (80, 90))
    grey[0, :len(outliers)] = outliers
    np.save("scan.npy", grey.astype(kind))
    assert (phase_map("img2tree scan.npy") == np.where(grey > 600, 0, -1)).all()
    assert f"left out: {len(outliers)}\n" in shell("img2tree scan.npy --preview").stdout


def test_shapes_paint_pixel_centres_with_y_up():
    case = BLOCK + """[phase other]
[shape a]
box = x=0..2 y=3..max
phase = other
[shape b]
circle = 4 1 1.2
phase = void
[shape c]
polygon = 0 0 2.1 0 0 2.1
phase = other
"""
    y, x = (np.mgrid[7:-1:-1, 0:12] + 0.5) / 2
    expected = np.where(np.hypot(x - 4, y - 1) <= 1.2, -1, ((x < 2) & (y > 3)) | (x + y < 2.1))
    assert (phase_map(first_stage(case)) == expected).all()


def test_cylinder_scatter_and_layer():
    case = """[image]
size = 30 28 26
[phase matrix]
[phase grain]
[phase zone]
[shape grains]
scatter = 0.1
radius = 2..4
phase = grain
[shape layer]
around = grain
width = 1.5
phase = zone
"""
    phases = phase_map(first_stage(case))
    assert (phases == 1).mean() == pytest.approx(0.1, abs=0.005)
    distance = ndimage.distance_transform_edt(phases != 1)
    assert ((phases == 2) == ((distance > 0) & (distance <= 1.5))).all()
    assert (phase_map(first_stage(case, "shape.grains.seed=2")) != phases).any()
    z, y, x = np.mgrid[0:26, 27:-1:-1, 0:30] + 0.5
    holed = phase_map(first_stage(case, "shape.hole.cylinder=3 9 11 20 9 11 4", "shape.hole.phase=void"))
    assert ((holed == -1) == ((np.hypot(y - 9, z - 11) <= 4) & (x > 3) & (x < 20))).all()


@pytest.mark.parametrize("size", [(70, 53), (50, 37, 43)])
def test_tree_is_balanced_and_keeps_every_pixel(size):
    labels = (np.random.default_rng(4).random(size) < 3 / np.prod(size) * len(size)).astype(np.uint8) + 1
    tifffile.imwrite("scan.tif", labels)
    command = "img2tree scan.tif --set tree.max=16 --set phase.a.values=1 --set phase.b.values=2"
    assert (phase_map(command) == labels - 1).all()
    tree = arrays(command)
    levels = np.zeros(size, int)
    for corner, level in zip(tree["cell.corner"].astype(int), tree["cell.level"].astype(int)):
        levels[tuple(slice(first, first + 2 ** level) for first in corner[::-1])] = level
    neighbours = ndimage.generate_binary_structure(len(size), len(size) - 1)
    assert levels.max() >= 3
    assert (ndimage.maximum_filter(levels, footprint=neighbours, mode="nearest") - levels).max() == 1


def test_grey_tolerance_merges_by_spread_and_classifies_by_mean():
    grey = np.array([[4, 4, 10, 11, 0, 20], [4, 4, 11, 11, 20, 20]], np.uint8)
    Image.fromarray(grey).save("scan.png")
    command = ("img2tree scan.png --set tree.max=2 --set tree.tolerance=0.1 "
               "--set phase.a.values=0..10 --set phase.b.values=11..20")
    assert phase_map(command).tolist() == [[0, 0, 1, 1, 0, 1], [0, 0, 1, 1, 1, 1]]
    assert summary(command)["cells"] == 6


def test_smallest_cell_takes_the_commonest_phase_and_keeps_the_outline():
    found = summary(first_stage(BLOCK, "image.size=13 9", "tree.min=4", "shape.speck.box=x=1..1.5 y=1..1.5",
                                "shape.speck.phase=void"))
    assert found["phases"] == {"solid": 13 * 9 * 0.25}


def test_cells_that_can_damage_resolve_the_radius():
    case = BLOCK + "law = linear\n[nonlocal]\nweight = bell\nradius = 2.5\n"
    assert arrays(first_stage(case, "image.size=256 256"))["cell.level"].max() == 1
    assert arrays(first_stage(case, "image.size=256 256", "phase.solid.law=none"))["cell.level"].max() == 4


def test_loose_and_hinged_solid_is_dropped():
    pixels = np.zeros((6, 8), np.uint8)
    pixels[:, 0:2] = pixels[:, 6] = 1
    pixels[0:2, 4] = 1
    pixels[3, 2] = pixels[4, 3] = 1
    Image.fromarray(pixels).save("scan.png")
    found = summary("img2tree scan.png | tree2mesh 2> said")
    assert found["phases"] == {"matrix": 19} and found["dropped"] == 3
    assert "dropped 13.6%" in Path("said").read_text()


def test_overlapping_values_are_named():
    Image.fromarray(RANDOM[0]).save("scan.png")
    said = refusal("[image]\nfile = scan.png\n[phase a]\nvalues = 0..100\n[phase b]\nvalues = 100..255\n")
    assert "[phase a] and [phase b] both claim the value 100" in said
