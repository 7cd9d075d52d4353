"""Filters, masks, the preview and large scans, against SciPy."""
import re
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy import ndimage

from scans import ANY_VALUE, peak_megabytes, values_of
from support import large, shell, summary

GREY = np.random.default_rng(8).integers(0, 256, (11, 14, 37), dtype="u1")


@pytest.mark.parametrize("pixels, radius", [(GREY, 1), (GREY, 2), (GREY[0], 1), (GREY[0], 5), (GREY[:2, :1], 1)])
def test_median(pixels, radius):
    np.save("scan.npy", pixels)
    expected = ndimage.median_filter(pixels, 2 * radius + 1, mode="nearest")
    assert (values_of(f"scan.npy --set image.median={radius}") == expected).all()


@pytest.mark.parametrize("order", "CF")
def test_median_blur_and_bin_follow_the_crop(order):
    np.save("scan.npy", np.array(GREY, order=order))
    smooth = ndimage.median_filter(GREY[1:, 1:, 2:], 3, mode="nearest")
    blurred = ndimage.gaussian_filter(smooth.astype(float), 1.2, mode="nearest")
    found = values_of("scan.npy --set 'image.crop=2:37 1:14 1:11' --set image.median=1 --set image.blur=1.2 "
                      "--set image.bin=3")
    assert found == pytest.approx(blurred[:9, :12, :33].reshape(3, 3, 4, 3, 11, 3).mean((1, 3, 5)), rel=1e-6)


def test_void_lends_no_value():
    pixels = np.where(GREY < 40, np.nan, 7.0)
    np.save("scan.npy", pixels)
    assert np.array_equal(values_of("scan.npy --set image.median=1 --set image.blur=1"), pixels, True)


def test_many_labels_are_not_averaged():
    labels = np.arange(40).reshape(2, 4, 5) * 100
    pixels = np.kron(labels, np.ones((2, 2, 2), int))
    pixels[::2, ::2, ::2] = 9
    np.save("scan.npy", pixels)
    assert (values_of("scan.npy --set image.bin=2 --set image.merge=commonest") == labels).all()
    assert summary("img2tree scan.npy --set image.bin=2 --set 'phase.a.values=300 3900'")["phases"] == {"a": 16}


def test_grey_and_colour_that_show_only_in_the_last_slice():
    pixels = np.zeros((6, 8, 8), "u1")
    pixels[-1] = np.arange(64).reshape(8, 8)
    tifffile.imwrite("scan.tif", np.stack([pixels] * 3, -1), photometric="rgb")
    assert (values_of("scan.tif --set image.bin=2") == pixels.reshape(3, 2, 4, 2, 4, 2).mean((1, 3, 5))).all()
    tifffile.imwrite("scan.tif", np.stack([pixels * 0 + 5, pixels * 0 + 5, pixels + 5], -1), photometric="rgb")
    assert (values_of("scan.tif") == pixels + 0x050505).all()


def test_specks_and_pores_go_to_their_surroundings():
    clean = np.zeros((9, 12, 14), "u1")
    clean[:, :, :10] = 1
    clean[2:6, 6:10, 4:8] = 2
    dirty = clean.copy()
    dirty[1, 1, 1:3] = dirty[4, 4, 12] = 2
    dirty[3, 7, 5] = 1
    dirty[7, 2, 2:5] = 0
    np.save("scan.npy", dirty)
    command = "img2tree scan.npy --set phase.a.values=1 --set phase.b.values=2 --set image.specks=2"
    assert summary(f"{command} --set image.pores=2")["phases"] == {"a": (clean == 1).sum() - 3, "b": 64}
    assert summary(f"{command} --set image.pores=3")["phases"] == {"a": (clean == 1).sum(), "b": 64}


def test_mask_keeps_the_border_out_of_the_threshold():
    y, x = np.mgrid[59:-1:-1, 0:70] + 0.5
    disc, pore = np.hypot(x - 33, y - 31) <= 25, np.hypot(x - 30, y - 30) <= 9
    grey = np.where(pore, 150, 200) + np.random.default_rng(9).integers(-12, 12, disc.shape)
    Image.fromarray((grey * disc).astype("u1")).save("scan.png")
    for mask in ["mask=auto", "circle=33 31 25"]:
        found = summary(f"img2tree scan.png --set 'image.{mask}'")
        assert found["phases"] == {"matrix": (disc & ~pore).sum()}
        assert found["porosity"] == pytest.approx(pore.sum() / disc.sum())
    inscribed = summary(f"img2tree scan.png --set image.mask=inscribed {ANY_VALUE}")
    assert inscribed["phases"] == {"all": (np.hypot(x - 35, y - 30) <= 30).sum()}
    assert "no circle" in shell("img2tree scan.png --set 'image.crop=0:33 0:29' --set image.mask=auto -o a", 1).stderr


def test_preview():
    classes = np.repeat([0, 1, 2], [12, 18, 30])[:, None] * np.ones(40, int)
    grey = 40 + 80 * classes + np.random.default_rng(10).integers(-15, 15, classes.shape)
    Image.fromarray(grey.astype("u1")).save("scan.png")
    report = shell("img2tree scan.png --preview --png look.png --set phase.top.values=100..150").stdout
    assert "40 x 60 pixels" in report and "30.00% top" in report and "70.00% void" in report
    assert re.findall(r"\((.*?)%\)", re.search("3 classes.*", report)[0]) == ["20.0", "30.0", "50.0"]
    picture = np.array(Image.open("look.png").convert("RGB"), int)
    coloured = np.ptp(picture[44:604, 900], axis=-1) > 30
    assert np.flatnonzero(coloured)[[0, -1]].tolist() == [112, 279]
    assert "overwritten" in shell("img2tree scan.png --png scan.png", 1).stderr


def sparse_volume(shape):
    """Zero, but for a cube of 32 pixels in the far corner."""
    volume = np.lib.format.open_memmap("scan.npy", "w+", "u1", shape)
    volume[-32:, -32:, -32:] = 200
    volume.flush()


def test_crop_reaches_past_2_to_the_32():
    sparse_volume((2048, 2048, 2048))
    command = "img2tree scan.npy --set 'image.crop=2000:2048 2000:2048 2000:2048'"
    assert summary(command)["phases"] == {"matrix": 32 ** 3}
    assert peak_megabytes(f"{command} -o out") < 100


@large
def test_memory_follows_the_binned_result():
    sparse_volume((1024, 384, 384))
    assert peak_megabytes("img2tree scan.npy --set image.blur=1 --set image.bin=8 --set phase.a.values=100..255 "
                          "-o out") < 50
    assert summary("cat out")["phases"] == {"a": 32 ** 3}


def test_volumes_pass_2_to_the_32():
    Path("a.txt").write_text(shell("img2tree --set 'image.size=2 2 2' --set tree.max=2 --set phase.a.young=1 --text")
                             .stdout.replace("size i32 1 3\n2 2 2", "size i32 1 3\n4096 4096 4096")
                             .replace("level u8 1 1\n1", "level u8 1 1\n12"))
    assert summary("cat a.txt")["phases"] == summary("tree2mesh a.txt")["phases"] == {"a": 2 ** 36}


@large
def test_each_stage_refuses_what_will_not_fit():
    assert "bin" in shell("img2tree --set 'image.size=99999 99999 99999' -o out", 1).stderr
    shell("img2tree --set 'image.size=180 180 180' --set tree.max=1 -o a.tree")
    message = shell("ulimit -v 700000; tree2mesh --set mesh.element=nmm4 a.tree -o out", 1).stderr
    assert "the mesh needs about" in message and "bin" in message


@large
@pytest.mark.parametrize("before, side, work", [
    ("", 216, "reading the tree"), ("| tree2mesh", 144, "reading the mesh")])
def test_advised_bin_fits(before, side, work):
    """--crack reads the whole file before it finds that there is nothing to show."""
    limited = "(ulimit -d 280000; post --crack --png out in)"
    first = f"img2tree --set 'image.size={side} {side} {side}' --set tree.max=1"
    shell(f"{first} {before} > in")
    message = shell(limited, 1).stderr
    assert f"{work} needs about" in message and "crop = 0:" in message
    shell(f"{first} --set image.bin={message.split('bin = ')[1].split(',')[0]} {before} > in")
    assert "no damage and no cracks" in shell(limited, 1).stderr


@large
def test_noise_whose_runs_outgrow_the_memory():
    pixels = np.random.default_rng(1).integers(0, 2, (140, 140, 140), "u1")
    np.save("scan.npy", pixels)
    assert summary("(ulimit -d 16000; img2tree scan.npy)")["phases"] == {"matrix": pixels.sum()}
