"""Specimens as they are scanned, against closed forms."""
import numpy as np
import pytest

from support import SHARED, SOFTENING, first_stage, needs_shared, refusal, shell, solve, summary

CASE = """[image]
file = scan.npy
pixel = 0.5
[phase solid]
values = 1
young = 1000
poisson = 0
[load]
test = tension-y
to = 0.01
[solver]
tolerance = 1e-9
"""


def run(pixels, *settings):
    np.save("scan.npy", np.array(pixels, "u1"))
    said = solve(CASE, *settings)["said"]
    return {**summary("cat out.result"), "said": said}


def block_in_air():
    pixels = np.zeros((30, 20), "u1")
    pixels[5:25, 4:14] = 1
    return pixels


def test_air_and_its_specks_are_not_the_specimen():
    pixels = block_in_air()
    assert run(pixels)["warnings"] == []
    pixels[1, 8] = pixels[27:29, 2:4] = pixels[12, 18] = pixels[4, 14] = 1
    found = run(pixels)
    assert found["peak_force"] == pytest.approx(1000 * 5 * 0.01 / 10) and found["modulus"] == pytest.approx(1000)
    assert (found["section"], found["length"], found["porosity"], found["dropped"]) == (5, 10, 0, 7 / 4)
    assert "4 loose specks" in found["warnings"][0]


def test_end_that_has_broken_off_is_no_speck():
    pixels = block_in_air()
    pixels[3, 4:14] = 1
    np.save("scan.npy", pixels)
    said = refusal(CASE)
    assert "no load path" in said and "load along x" in said


def test_fragment_that_the_frame_cuts_is_no_speck():
    pixels = block_in_air()
    pixels[:2, 6:9] = 1
    np.save("scan.npy", pixels)
    assert "nothing connects y=2.5 to y=15" in refusal(CASE)


def test_separate_columns_all_carry_load():
    pixels = np.zeros((12, 50), "u1")
    pixels[:, :30] = pixels[:, 33] = pixels[:, 40:42] = pixels[:3, 45] = pixels[5, 34:36] = pixels[6, 36] = 1
    found = run(pixels, "tree.max=1")
    assert found["dropped"] == 1 and found["peak_force"] == pytest.approx(1000 * 33 * 0.01 / 12, rel=2e-3)


def test_core_uses_its_own_section():
    y, x = np.mgrid[0:24, 0:22] + 0.5
    disc = np.hypot(x - 10.3, y - 12) <= 8
    pixels = np.pad(np.stack([disc] * 6), ((2, 1), (0, 0), (0, 0)))
    pixels[4, 4, 2] = 1
    found = run(pixels, "load.test=compression-z", "image.pixel=0.5 0.5 2")
    assert found["section"] == disc.sum() / 4 and found["porosity"] == 0 and "outline" in found["measured_on"]
    assert found["modulus"] == pytest.approx(1000) and found["peak_stress"] == pytest.approx(1000 * 0.01 / 12)
    pixels[:, 10:13, 9:12] = 0
    found = run(pixels, "load.test=compression-z")
    assert found["porosity"] == pytest.approx(9 / disc.sum())
    assert found["modulus"] == pytest.approx(1000 * (1 - found["porosity"]))


@pytest.mark.parametrize("load", ["move.top.uy=-3", "force.top.fy=7"])
def test_modulus_under_the_users_own_faces(load):
    found = run(block_in_air(), "fix.base.where=y=min", "fix.base.ux=0", "fix.base.uy=0", load,
                f"{load.split('.')[0]}.top.where=y=max", "model.thickness=3")
    assert found["modulus"] == pytest.approx(1000) and found["section"] == 15


def test_stray_pixel_on_an_end_is_named_and_can_be_trimmed():
    pixels = block_in_air()
    pixels[4, 6] = 1
    assert "y=max has only 10%" in run(pixels)["warnings"][0]
    found = run(pixels, "image.ends=trim")
    assert found["warnings"] == [] and found["modulus"] == pytest.approx(1000) and found["length"] == 10


@pytest.mark.parametrize("axis", "xyz")
def test_platens_on_rough_ends(axis):
    heights = np.random.default_rng(11).integers(0, 3, (2, 6, 7))
    along = np.arange(24)[:, None, None]
    pixels = np.pad((along >= heights[0]) & (along < 24 - heights[1]), 2)
    found = run(np.moveaxis(pixels, 0, "zyx".index(axis)), f"load.test=compression-{axis}", "image.ends=platens")
    assert found["warnings"] == [] and found["length"] == 10 and found["phases"]["platen"] == 4 * 42 / 8
    assert found["peak_force"] == pytest.approx(0.01 * 42 / 4 / (10 / 1000 + 2 / 100000))


@pytest.mark.parametrize("shape, axis, force", [((1, 1), "y", 10), ((1, 5), "x", 2), ((1, 5), "y", 50),
                                                ((1, 4, 2), "y", 5), ((4, 1, 1), "z", 1.25)])
def test_one_pixel_row_or_slice(shape, axis, force):
    assert run(np.ones(shape), f"load.test=tension-{axis}")["peak_force"] == pytest.approx(force)


def test_all_void():
    for value in [0, np.nan]:
        np.save("scan.npy", np.full((4, 4), value))
        assert "all void" in refusal(CASE)
        assert "all void" in shell("img2tree scan.npy | tree2mesh -o out", 1).stderr


@pytest.mark.parametrize("shape, settings", [
    ((16, 12), ["phase.solid.epsf=4e-3"]), ((16, 12), ["phase.solid.fracture_energy={energy}"]),
    ((5, 8, 6), ["phase.solid.epsf=4e-3", "solver.linear=multigrid"])])
def test_curve_scales_from_nanometres_to_metres(shape, settings):
    pixels = np.ones(shape, "u1")
    pixels[..., 4, :2] = 0
    np.save("scan.npy", pixels)
    case = f"[image]\nfile = scan.npy\n[phase solid]\nvalues = 1\n{SOFTENING}[load]\ntest = tension-y\n"
    curves = []
    for pixel in [1, 25e-6, 1000]:
        curve = solve(case, f"image.pixel={pixel}", f"model.thickness={pixel}", f"nonlocal.radius={2.2 * pixel}",
                      f"load.to={4e-3 * pixel}", "load.steps=20",
                      *(setting.format(energy=0.02 * pixel) for setting in settings))
        curves.append([curve["force"].max() / pixel ** 2, *np.interp(
            np.arange(1, 5) * 1e-3, np.maximum.accumulate(curve["displacement"]) / pixel, curve["force"] / pixel ** 2)])
    assert np.abs(np.array(curves) - curves[0]).max() < 1e-3 * curves[0][0]


def test_unequal_pixels_keep_nonlocal_distances():
    """In a bar one pixel wide, only the distances along it enter the average."""
    case = (f"[image]\nsize = 4 40\n[phase solid]\n{SOFTENING}[phase weak]\n{SOFTENING.replace('1e-4', '9e-5')}"
            "[shape flaw]\nbox = y=18..22\nphase = weak\n[nonlocal]\nweight = bell\nradius = 6\n"
            "[load]\ntest = tension-y\nto = 0.02\nsteps = 10\n[tree]\nmax = 1\n").replace("0.2", "0")
    equal = solve(case, "image.size=1 40")
    wide = solve(case, "image.size=1 40", "image.pixel=3 1")
    turned = solve(case.replace("y=18", "x=18"), "image.size=40 1", "image.pixel=1 3", "load.test=tension-x")
    assert [wide["force"][-1], turned["force"][-1]] == pytest.approx([3 * equal["force"][-1]] * 2, rel=1e-3)


@needs_shared
def test_round_section_of_the_glass_fibres():
    from PIL import Image
    path = SHARED / "scans/gfrp_glass_grey_992x1015.png"
    inside = (np.array(Image.open(path)) > 0).sum()
    found = summary(first_stage(f"[image]\nfile = {path}\nmask = auto\n[phase all]\nvalues = 0..255\n"))
    assert found["specimen_volume"] == pytest.approx(inside, rel=1e-3) and found["porosity"] == 0
