"""Smooth meshes, against closed forms and the geometry that they were made from."""
import json
from pathlib import Path

import meshio
import numpy as np
import pytest

from support import BUILD, ROOT, SHARED, first_stage, large, needs_shared, refusal, shell, summary
from surfaces import (ELEMENTS, box_triangles, case_of, centres, fractree, last_displacements, random_turn, run,
                      save_greys, save_stl, surface_points, words)

GREY = "phase.a.values=128..255"
HOLE = case_of("40 40", ("circle = 20.3 19.6 11", "void"))


def result(*options):
    return json.loads(shell(f"post --summary {' '.join(options)} out.result").stdout)


def volumes(case, *settings):
    """Those of the mesh, which the tree must foretell."""
    shell(f"{first_stage(case, *settings)} -o out.tree")
    found = summary("tree2mesh out.tree")
    assert sum(summary("cat out.tree")["phases"].values()) == pytest.approx(
        sum(found["phases"].values()) + found["dropped"], rel=1e-3 if found["dropped"] else 1e-9)
    return found["phases"]


def assert_uniform_tension(axis, strain=1e-3):
    places, moved = last_displacements()
    exact = places * np.where(np.arange(places.shape[1]) == axis, strain, -0.3 * strain)
    fit = np.linalg.lstsq(np.c_[places, np.ones(len(places))], moved - exact, rcond=None)[0]
    assert np.abs(fit[:-1] + fit[:-1].T).max() < 1e-8 * strain  # what is left is a rigid motion
    assert np.abs(moved - exact - places @ fit[:-1] - fit[-1]).max() < 1e-8 * strain


def random_cuts(random, dimension):
    """Shapes whose surfaces pass nodes and centres of the cells by 1e-6 to 0.5 of a cell."""
    def near(count):
        steps = random.integers(3, 10, count) / 2
        return steps + random.choice([-1, 1], count) * 10 ** random.uniform(-6, -0.3, count)

    low = near(dimension) - 1
    hair = np.r_[1e-6, np.zeros(dimension - 1)]
    shapes = [("box = " + " ".join(f"{axis}={words(a)}..{words(b)}"
                                   for axis, a, b in zip("xyz", low, np.round(low) + 2 + hair)), "b"),
              (f"{'circle' if dimension == 2 else 'sphere'} = {words(near(dimension), near(1) / 2)}", "c"),
              (f"polygon = {words(-1, near(1), near(2), 7, near(1), 7, 7, -1, 7)}", "d")]
    if dimension == 3:
        save_stl(box_triangles(near(3) - 2, [5, 5, 5], random_turn(random)))
        shapes.append(("stl = part.stl", "b"))
    return shapes


@pytest.mark.parametrize("element", ELEMENTS)
@pytest.mark.parametrize("dimension, seed", [(2, seed) for seed in range(6)] + [(3, seed) for seed in range(3)])
def test_random_cuts_pass_the_patch_test(dimension, seed, element):
    shapes = random_cuts(np.random.default_rng([seed, ELEMENTS.index(element)]), dimension)
    run(case_of("6 " * dimension, *shapes, phases="abcd"), f"mesh.element={element}", "load.test=tension-x")
    found = result()
    assert found["quality"]["cut_cells"] > 10 and found["quality"]["least_weight"] > 0
    assert sum(found["phases"].values()) == pytest.approx(6 ** dimension, rel=1e-10)
    assert len(surface_points())
    assert_uniform_tension(0)


@pytest.mark.parametrize("element", ELEMENTS)
def test_free_surfaces_pass_the_patch_test(element):
    run(case_of("9 8 3", ("circle = 3.3 4.1 2.2", "void"), ("polygon = 6.1 -1 10 -1 10 5.3", "void")),
        f"mesh.element={element}")
    assert_uniform_tension(2)


@pytest.mark.parametrize("gap", [1e-6, 0.004, 0.3, 0.5 - 1e-6, 0.5, 0.5 + 1e-6, 1 - 1e-6])
@pytest.mark.parametrize("smallest", [1, 2])
def test_a_bar_has_its_exact_size(gap, smallest):
    """Its ends and sides lie off the lattice, and min and max still name them."""
    width, length = 7 - 2 * gap, 12 - 2 * gap
    run(case_of("7 13", ("box = x=0..7", "void"), (f"box = x={gap}..{7 - gap} y={1 + gap}..{13 - gap}", "a")),
        "load.to=0.01", f"tree.min={smallest}")
    found = result()
    assert found["peak_force"] == pytest.approx(1000 * width * 0.01 / length, rel=1e-6)
    assert found["modulus"] == pytest.approx(1000, rel=1e-6) and not found["warnings"]


def test_supports_find_moved_faces_by_their_true_places():
    run(case_of("12 8", ("box = x=0..12", "void"), ("box = x=1.4..10.3 y=1.7..6.2", "a"))
        + "[fix a]\nwhere = x=1.4\nux = 0\n[fix b]\nwhere = y=1.7\nuy = 0\n"
        + "[force c]\nwhere = x=10.3 y=min..max\nfx = 4.5\n")
    assert_uniform_tension(0)


@pytest.mark.parametrize("size, figure, pixel, smallest", [
    ("40 40", "circle = 20.3 19.6 16", "1", 1), ("40 80", "circle = 20.3 19.6 16", "1 0.5", 1),
    ("163 161", "circle = 20.3 19.6 16", "0.25", 4), ("20 20 2", "circle = 0 0.4 16", "1", 1)])
def test_facets_lie_on_the_shape(size, figure, pixel, smallest):
    shell(f"{first_stage(case_of(size, (figure, 'b'), phases='ab', pixel=pixel), f'tree.min={smallest}')} "
          "| tree2mesh -o out.mesh")
    *centre, radius = map(float, figure.split()[2:])
    points = surface_points("out.mesh")[:, :2] * np.array(pixel.split(), float)
    assert np.linalg.norm(points - centre, axis=1) == pytest.approx(radius, abs=1e-8)


@pytest.mark.parametrize("phase", ["b", "void"])
def test_corners_stay_sharp(phase):
    corners = np.array([[3.2, 4.1], [16.4, 6.3], [12.9, 16.8], [9.1, 10.4], [4.6, 14.2]])
    said = run(case_of("20 20", (f"polygon = {words(corners)}", phase), phases="ab"[:1 + (phase == "b")]))
    points = surface_points()
    assert max(np.linalg.norm(points - corner, axis=1).min() for corner in corners) < 1e-8
    assert "warning" not in said


@pytest.mark.parametrize("size, figure, volume", [
    ("8 8", "circle = 4.2 3.9 0.4", np.pi * 0.4 ** 2), ("8 8", "circle = 4.2 3.9 2.3", np.pi * 2.3 ** 2),
    ("8 8 8", "sphere = 4.2 3.9 4.4 1.7", 4 / 3 * np.pi * 1.7 ** 3),
    ("8 8 8", "box = x=1.3..5.9 y=2.6..2.8 z=0.2..7.5", 4.6 * 0.2 * 7.3),
    ("12 12 12", "cylinder = 4 4.2 3 7 6.2 9 2.6", np.pi * 2.6 ** 2 * 7)])
def test_small_shapes_keep_their_volumes(size, figure, volume):
    assert volumes(case_of(size, (figure, "b"), phases="ab"))["b"] == pytest.approx(volume, rel=0.005)


@pytest.mark.parametrize("size, smallest", [((32, 32), 1), ((33, 35), 2), ((22, 22, 22), 1), ((22, 22, 22), 2)])
def test_a_grey_ball_is_round_and_keeps_its_volume(size, smallest):
    centre = np.array([10.3, 11.6, 11.2])[:len(size)]
    save_greys(8 - np.sqrt(sum((axis - at) ** 2 for axis, at in zip(centres(*size), centre))))
    found = volumes(case_of("grey.npy", phases="ab"), "phase.a.values=0..127", "phase.b.values=128..255",
                    f"tree.min={smallest}")
    assert found["b"] == pytest.approx(np.pi * 64 * (1 if len(size) == 2 else 32 / 3), rel=0.005)
    shell("tree2mesh -o out.mesh out.tree")
    assert np.linalg.norm(surface_points("out.mesh") - centre, axis=1) == pytest.approx(8, abs=0.05 * smallest ** 2)


def test_the_ripples_of_noise_are_calmed_but_clean_corners_stay():
    """This noise moves each crossing by 0.075 pixels, in the root mean square."""
    x, y = centres(48, 48)
    noise = np.random.default_rng(0).normal(0, 0.075, x.shape)
    save_greys(np.hypot(x - 24.3, y - 23.6) - 16 + noise)
    shell(f"{first_stage(case_of('grey.npy'), GREY)} | tree2mesh -o out.mesh")
    points = surface_points("out.mesh") - [24.3, 23.6]
    radii = np.linalg.norm(points, axis=1)[np.argsort(np.arctan2(*points.T))]
    assert radii.std() < 0.075 and np.diff(radii).std() < 0.075 / 4
    along, across = 0.8 * (x - 24.3) + 0.6 * (y - 23.6), 0.8 * (y - 23.6) - 0.6 * (x - 24.3)
    save_greys(np.maximum(abs(along), abs(across)) - 12)
    shell(f"{first_stage(case_of('grey.npy'), GREY)} | tree2mesh -o square.mesh")
    points = (surface_points("square.mesh") - [24.3, 23.6]) @ [[0.8, -0.6], [0.6, 0.8]]
    assert np.abs(points).max(axis=1) == pytest.approx(12, abs=0.35)


def test_labels_are_smoothed_but_keep_their_volume_and_their_right_angles():
    x, y = centres(64, 48)
    disc, square = np.hypot(x - 20.3, y - 23.6) < 16, (abs(x - 50) < 6) & (abs(y - 20) < 8)
    np.save("labels.npy", (1 + disc + 2 * square).astype("u1"))
    case = case_of("labels.npy", phases="abc")
    found = volumes(case, "phase.a.values=1", "phase.b.values=2", "phase.c.values=3")
    assert found["b"] == pytest.approx(disc.sum(), rel=0.005) and found["c"] == 192
    shell("tree2mesh -o out.mesh out.tree")
    points = surface_points("out.mesh")
    assert np.linalg.norm(points[points[:, 0] < 40] - [20.3, 23.6], axis=1) == pytest.approx(16, abs=0.25)


@pytest.mark.parametrize("width, slope", [(0.2, 0), (0.05, 0.37), (0.6, 1)])
def test_a_strut_thinner_than_a_pixel_carries_its_load(width, slope):
    """As a sheet along the load, which has a uniform stress."""
    strip = f"polygon = {words(2 - slope, -1, 2 - slope + width, -1, 2 + 9 * slope + width, 9, 2 + 9 * slope, 9)}"
    said = run(case_of("12 8 2", ("box = x=0..12", "void"), (strip, "a")))
    assert result()["peak_force"] == pytest.approx(width * 8, rel=1e-6) and "warning" not in said


@pytest.mark.parametrize("size, wall", [("17 17 2", 0.3), ("17 17 2", 1.3), ("17 17", 0.3)])
def test_a_thin_ring_stays_whole_along_the_frame(size, wall):
    said = run(case_of(size, ("box = x=0..17", "void"), ("circle = 8.3 8.6 8.3", "a"),
                       (f"circle = 8.3 8.6 {8.3 - wall}", "void")))
    found, area = result(), np.pi * (8.3 ** 2 - (8.3 - wall) ** 2)
    assert found["phases"]["a"] == pytest.approx(area * (2 if size.count(" ") == 2 else 1), rel=0.005)
    assert "shapes" not in str(found["warnings"]) and "dropped nothing" in said


@pytest.mark.parametrize("corners, area", [("0 3.8 6.3 0.2 8.6 8.9", 31.545),
                                           ("-1 4 8.4 0.3 8.4 7.7", 34.78 - 37 / 94)])
def test_a_corner_may_touch_the_frame_or_cross_it(corners, area):
    case = case_of("9 9", ("box = x=0..9", "void"), (f"polygon = {corners}", "a"))
    assert volumes(case)["a"] == pytest.approx(area, rel=1e-6)


def test_a_thin_rod_keeps_its_section():
    run(case_of("6 6 5", ("box = x=0..6", "void"), ("cylinder = 3.1 2.9 -1 3.1 2.9 6 0.3", "a")))
    assert result()["peak_force"] == pytest.approx(np.pi * 0.09, rel=0.005)


def test_a_thin_strut_of_labels_survives():
    x, y = centres(24, 24)
    solid = abs(x - 6 - 0.5 * y) < 0.8
    np.save("labels.npy", solid.astype("u1"))
    assert volumes(case_of("labels.npy"), "phase.a.values=1")["a"] == pytest.approx(solid.sum(), rel=0.005)


def test_a_notch_thinner_than_a_pixel_is_open():
    """It halves the stiffness as one does that four times as many pixels resolve."""
    notch = ("box = x=0..12 y=11.9..12.15", "void")
    run(case_of("24 24", notch), "tree.max=1")
    thin = result()
    run(case_of("96 96", ("box = x=0..12 y=12..12.25", "void"), pixel="0.25"), "mesh.smooth=no", "tree.max=1")
    assert thin["phases"]["a"] == pytest.approx(573) and not thin["warnings"]
    assert thin["peak_force"] == pytest.approx(result()["peak_force"], rel=0.04)


@pytest.mark.parametrize("shapes, settings, warning", [
    ([("box = x=4.1..4.3", "b"), ("box = x=4.5..4.7", "b")], [], "too thin for the cells"),
    ([("box = x=4.1..4.103", "b")], [], "too thin for the cells"),
    ([("polygon = 14.6 12.6 16.7 10.8 17 13", "void")], [], "falls between the cells"),
    ([("polygon = 1 1 15 1.2 1 1.9 0.5 3", "b"), ("polygon = 2 9 15 9.4 2 9.45", "b")], [], "round off a corner")])
def test_what_cannot_be_shown_is_warned_of(shapes, settings, warning):
    assert warning in run(case_of("16 12", *shapes, phases="ab"), *settings)


@pytest.mark.parametrize("element", ELEMENTS)
def test_a_shape_between_the_centres_of_a_staircase_paints_nothing(element):
    assert "paints nothing" in run(case_of("4 4", ("circle = 2 2 0.3", "void")), "mesh.smooth=no",
                                   f"mesh.element={element}")


def test_what_large_cells_hide_is_warned_of():
    x, y = centres(32, 32)
    np.save("labels.npy", (np.hypot(x - 16, y - 16) > 1.5).astype("u1"))
    said = run(case_of("labels.npy"), "phase.a.values=1", "tree.min=8")
    assert "[tree] min = 8 hides 100% of the surfaces" in said


@pytest.mark.parametrize("source", ["shapes", "greys"])
def test_pressure_in_a_hole_gives_lame(source):
    """The box fits the hole tightly, and the outer surface is beyond it."""
    radius = np.hypot(*centres(44, 44))
    save_greys(np.minimum(radius - 16, 40.3 - radius))
    ring = [("box = x=0..44", "void"), ("circle = 0 0 40.3", "a"), ("circle = 0 0 16", "void")]
    run((case_of("44 44", *ring) if source == "shapes" else case_of("grey.npy"))
        + "[fix x]\nwhere = x=0\nux = 0\n[fix y]\nwhere = y=0\nuy = 0\n[pressure p]\nwhere = x=0..16 y=0..16\np = 1\n",
        *[GREY] * (source == "greys"))
    places, moved = last_displacements()
    r = np.linalg.norm(places, axis=1)
    exact = 256 / (40.3 ** 2 - 256) / 1000 * (0.7 * r + 1.3 * 40.3 ** 2 / r)
    assert (moved * places).sum(1) / r == pytest.approx(exact, rel=0.005)


@pytest.mark.parametrize("ends", ["keep", "trim", "platens"])
def test_a_masked_core_is_round_and_its_ends_flat(ends):
    np.save("labels.npy", np.ones((8, 20, 20), "u1"))
    run(case_of("labels.npy"), "phase.a.values=1", "image.circle=10.2 9.9 8", f"image.ends={ends}",
        *["image.depth=2"] * (ends != "keep"))
    points = surface_points()
    assert np.ptp(points[:, 2]) == (4 if ends == "trim" else 8)
    assert set(points[abs(abs(points[:, 2] - 4) - 2) < 0.5, 2]) == {2, 6}
    side = points[abs(points[:, 2] - 4) < 1.5]
    assert np.linalg.norm(side[:, :2] - [10.2, 9.9], axis=1) == pytest.approx(8, abs=0.25)


def test_tree2mesh_can_still_smooth():
    early = summary(f"{first_stage(HOLE)} | tree2mesh")
    late = summary(f"{first_stage(HOLE, 'mesh.smooth=no')} | tree2mesh --set mesh.smooth=yes")
    assert late["phases"] == early["phases"] and not late["warnings"]
    x, y = centres(40, 40)
    save_greys(np.hypot(x - 20.3, y - 19.6) - 11)
    late = summary(f"{first_stage(case_of('grey.npy'), GREY, 'mesh.smooth=no')} | tree2mesh --set mesh.smooth=yes")
    assert late["quality"]["cut_cells"] > 80 and "give it to img2tree" in late["warnings"][0]


@pytest.mark.parametrize("setting, name", [("adapt.error=0.1", "[adapt]"), ("mesh.element=nmm4", "nmm4"),
                                           ("crack.c.points=0 1 2 1", "[crack]"), ("tree.tolerance=0.1", "tolerance"),
                                           ("tree.min=64", "[tree] min")])
def test_what_does_not_combine_is_refused(setting, name):
    said = refusal(HOLE, setting)
    assert name in said and "smooth = yes" in said


@pytest.mark.parametrize("name, change, fault", [
    ("surface.shift", lambda shifts: -1.4 * np.sign(shifts), "flat or folded"),
    ("surface.shift", lambda shifts: 10 * shifts, "moves more than"),
    ("surface.step", lambda step: 3 * step, "no power of two"),
    ("surface.point", lambda points: points // 2, "is not one step wide")])
def test_a_damaged_surface_is_refused(name, change, fault):
    shell(f"{first_stage(case_of('64 64', ('circle = 40.3 39.6 11', 'void')))} -o out.tree")
    tree = fractree.read("out.tree")
    tree[name][:] = change(tree[name])
    fractree.write(tree, "bad.tree")
    assert fault in shell("tree2mesh -o out.mesh bad.tree", 1).stderr


def test_noise_meshes_alike_on_any_threads():
    np.save("grey.npy", np.random.default_rng(1).integers(60, 256, (28, 28, 28), "u1"))
    first = first_stage(case_of("grey.npy"), GREY)
    meshes = [shell(f"{first} -j {threads} | tree2mesh -j {threads} | cksum").stdout for threads in (1, 3)]
    assert meshes[0] == meshes[1]


@large
@pytest.mark.parametrize("name, peak, tolerance", [("hole", 3, 0.02), ("cavity", 22.5 / 11, 0.03)])
def test_peak_stress_from_a_grey_image(name, peak, tolerance):
    shell(f"env -u MAKEFLAGS make -C {ROOT}/examples/smooth-hole {name} BIN={BUILD}/bin OUT=$PWD")
    assert json.loads(Path(f"{name}-yes.json").read_text())["field"]["max"] == pytest.approx(peak, rel=tolerance)
    if name == "hole":
        shell("post --vtk grid --step last hole-yes.result")
        grid = meshio.read(max(Path("grid").glob("*.vtu")))
        assert grid.point_data["stress"][:, 1].max() == pytest.approx(peak, rel=tolerance)


@large
@needs_shared
@pytest.mark.parametrize("scan, crop, ranges", [
    ("bone_trabecular_lhdl_200_slices", "90:114 90:114 0:16", ["63..255"]),
    ("cement_voids_grey_128x128x128.tif", "0:16 0:16 0:16", ["76..255"]),
    ("sandstone_berea_seg_400x400x400.tif", "0:20 0:20 0:20", ["255"]),
    ("concrete_seg_292x292.png", "0:100 0:100", ["1", "2..4"]),
    ("gfrp_glass_grey_992x1015.png", "400:500 400:500", ["1..142", "143..255"])])
def test_real_scans_mesh_and_solve(scan, crop, ranges):
    names = "ab"[:len(ranges)]
    settings = [f"image.file={SHARED}/scans/{scan}", f"image.crop={crop}", "tree.max=1",
                *(f"phase.{name}.values={values}" for name, values in zip(names, ranges))]
    case = case_of("scan.npy", phases=names)
    pixels = summary(first_stage(case, *settings, "mesh.smooth=no"))["phases"]
    assert summary(first_stage(case, *settings))["phases"] == pytest.approx(pixels, rel=0.005)
    run(case, *settings)
    assert result()["status"] == "complete" and len(surface_points())
