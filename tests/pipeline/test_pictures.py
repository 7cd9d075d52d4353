"""Pictures of fields, read back through their own colour bars."""
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from pictures import Picture, pixels_of, runs, words_of
from support import BLOCK, CAVITY, NOTCHED, first_stage, large, shell, solve

approx = pytest.approx
NAME = '<b>&"x'
PULLED = ["load.test=tension-x", "load.to=0.006"]
ALIKE = ["phase.same.young=1000", "phase.same.poisson=0.25", "shape.speck.phase=same", "tree.max=4"]


def draw(options, path="out.result"):
    shell(f"post --png out.png --width 700 {options} {path}")
    return Picture("out.png")


def test_colour_bar_is_perceptually_uniform():
    solve(BLOCK, *PULLED)
    scale = draw("--field ux").scale / 255
    linear = np.where(scale > 0.04045, ((scale + 0.055) / 1.055)**2.4, scale / 12.92)
    # Ottosson's Oklab.
    cones = linear @ np.transpose([[0.41222, 0.53633, 0.05145], [0.21190, 0.68070, 0.10740],
                                   [0.08830, 0.28172, 0.62998]])
    lab = np.cbrt(cones) @ np.transpose([[0.21045, 0.79362, -0.00407], [1.97800, -2.42859, 0.45059],
                                         [0.02590, 0.78277, -0.80868]])
    steps = np.diff(lab[::len(lab) // 12], axis=0)
    for change in [steps[:, 0], np.linalg.norm(steps, axis=1)]:
        assert change == approx(change.mean(), rel=0.1)


@pytest.mark.parametrize("settings, options", [
    (["shape.speck.circle=1.25 1.25 0.3"], ""),
    (["shape.speck.circle=3 2 1.2", "mesh.smooth=yes"], ""),
    (["shape.speck.circle=3 2 1.2", "mesh.element=nmm4"], ""),
    (["shape.speck.sphere=3 1 2 0.9", "image.size=12 4 8", "mesh.smooth=yes"], "--slice y=1.1")])
def test_every_family_shows_its_values_and_stretches_without_seams(settings, options):
    solve(BLOCK, *ALIKE, *settings, *PULLED)
    picture = draw(f"--field ux --range 0..0.012 --magnify 200 {options}")
    height, width, _ = picture.specimen.shape
    assert width / height == approx(6 * 1.2 / (4 * 0.95), rel=0.01)
    assert picture.specimen[2:-2, 2:-2].min(2).max() < 200
    assert [picture.share(x, 0.4) for x in [0.1, 0.45, 0.9]] == approx([0.05, 0.225, 0.45], abs=0.012)


def test_svg_is_the_same_picture_with_its_units_and_scale_bar():
    solve(BLOCK, *PULLED, "image.pixel=0.05")
    picture = draw("--field ux --svg out.svg")
    assert {"Displacement x, mm", "x, mm", "y, mm", "100 µm"} <= set(words_of("out.svg"))
    assert picture.scale_bar() == approx(0.1 / 0.6, rel=0.03)
    shell("rsvg-convert -w 700 -o svg.png out.svg")
    assert [Picture("svg.png").share(x, 0.5) for x in [0.2, 0.7]] == approx([0.2, 0.7], abs=0.015)
    shell("post --svg out.svg --field stress-xx --range 0..40 out.result && rsvg-convert -w 700 -o svg.png out.svg")
    assert "<image" not in Path("out.svg").read_text() and Picture("svg.png").share(0.5, 0.5) == approx(0.25, abs=0.01)


@pytest.mark.parametrize("stages", ["", "| tree2mesh", "--set model.points=gauss | tree2mesh | assemble",
                                    "--set mesh.element=nmm4 | tree2mesh"])
def test_mesh_lines_part_the_cells(stages):
    shell(f"{first_stage(BLOCK.replace('solid', NAME), 'tree.max=2', 'load.to=0.1')} {stages} > out")
    row = draw("--mesh --svg out.svg", "out").specimen[37].sum(1)
    assert len(runs(row > row.max() - 10)) == 6 and NAME in words_of("out.svg")
    row = draw("--mesh --zoom x=0.5..3.5", "out").specimen[37].sum(1)
    assert len(runs(row > row.max() - 10)) == 4


def test_damage_lies_over_the_scan_wherever_that_is_found():
    greys = np.full((3, 20, 14), 160, np.uint8)
    greys[:, :6, :7] = 100
    greys[:, 11:13, :10] = 0
    greys[1, 16:, 10:] = 250
    Path("study").mkdir()
    np.save("scan.npy", greys)
    case = NOTCHED.replace("size = 24 32", "file = scan.npy")
    solve(case, "image.crop=2:14 0:20 0:3", "shape.notch.box=x=0..1 y=7..9",
          "phase.solid.values=50..255", "nonlocal.radius=2", "load.to=0.01")
    shell("mv scan.npy out.result study && post --png out.png --over-scan study/out.result")
    page = pixels_of("out.png")
    frame = page.min(2) < 255
    rows, columns = max(runs(frame[:, 300]), key=lambda run: run.stop - run.start), runs(frame[500])
    columns = max(columns, key=lambda run: run.stop - run.start)

    def at(x, y):
        return page[int(rows.stop - y / 20 * (rows.stop - rows.start)),
                    int(columns.start + x / 12 * (columns.stop - columns.start))]

    assert [np.ptp(at(*place)) for place in [(2, 18), (9, 18), (10, 1), (2, 8)]] == [0] * 4
    assert at(2, 8)[0] < at(2, 18)[0] < at(9, 18)[0] < at(10, 1)[0]
    assert at(10, 8)[0] > at(10, 8)[2] + 50
    np.save("study/scan.npy", greys // 2)
    assert "other values" in shell("post --png a.png --over-scan study/out.result", 1).stderr
    shell("mv study/scan.npy moved.npy && post --png a.png --scan moved.npy study/out.result")
    assert "--scan FILE" in shell("post --png a.png --over-scan study/out.result", 1).stderr
    assert "overwritten" in shell("post --png moved.npy --scan moved.npy study/out.result", 1).stderr


def crack_in(options):
    """The shares of the box's width and height that the crack spans, seen square on."""
    shell(f"post --png out.png --crack --title '' --width 400 {options} out.result")
    page = pixels_of("out.png")
    crack, glass = page[..., 0] > page[..., 2] + 40, page[..., 2] > page[..., 0] + 2
    spans = []
    for axis in [0, 1]:
        box, own = np.flatnonzero((crack | glass).any(axis)), np.flatnonzero(crack.any(axis))
        shares = (own[[0, -1]] - box[0]) / (box[-1] - box[0])
        spans += list(shares if axis == 0 else 1 - shares[::-1])
    return spans


def test_shaded_view_shows_a_sharp_crack_where_it_is():
    solve(BLOCK, "image.size=5 5 5", "image.pixel=2", "load.test=tension-y", "load.to=0.01",
          "crack.a.polygon=-1 5.8 -1 4 6.8 -1 4 6.8 6 -1 5.8 6")
    assert crack_in("--from 0,0.5") == approx([0, 0.4, 0.6, 0.68], abs=0.025)
    assert crack_in("--from 0,90") == approx([0, 0.4, 0.4, 1], abs=0.02)


@large
def test_shaded_view_shows_the_damaged_layer():
    solve(CAVITY.replace("sphere = 3 6 4 2.2\nphase = void", "box = y=8..10\nphase = solid"), "load.to=0.02",
          "phase.rest.young=20000", "phase.rest.poisson=0.2", "shape.low.box=y=0..8", "shape.low.phase=rest",
          "shape.high.box=y=10..12", "shape.high.phase=rest", "load.steps=2")
    assert crack_in("--from 90,0") == approx([0, 1, 8 / 12, 10 / 12], abs=0.04)
    solid = draw("--solid --field uy --from 0,0")
    assert solid.at(0.5, 0.6).sum() < 150 and solid.at(0.5, 0.9).sum() > 450


def test_animation_moves_its_point_along_the_curve():
    curve = solve(NOTCHED, "load.to=0.02", "load.steps=4", "output.fields=4")
    shell("post --animation out.gif --width 600 out.result")
    film = Image.open("out.gif")
    points, cracks = [], []
    for frame in range(film.n_frames):
        film.seek(frame)
        page = np.asarray(film.convert("RGB"), int)
        points.append(np.argwhere(np.abs(page[:, 300:] - [214, 94, 0]).sum(2) < 30).mean(0))
        cracks.append((page[:, :200].min(2) < 130)[page[:, :200, 0] > 235].sum())
    down, across = np.transpose(points)[:, -4:]
    forces = [curve["force"][np.isclose(curve["displacement"], mark)][0] for mark in [0.005, 0.01, 0.015, 0.02]]
    assert film.info["loop"] == 0 and np.diff(across) == approx(np.diff(across).mean(), rel=0.02)
    assert np.corrcoef(down, forces)[0, 1] < -0.999 and cracks[-1] > cracks[0]


def test_options_that_cannot_work_are_refused_by_name():
    solve(BLOCK, *PULLED)
    for options, status, word in [
            ("--mesh", 2, "--png, --svg or --animation"), ("--png a.png --crack", 1, "2D"),
            ("--png a.png --over-scan --deformed", 2, "does not deform"), ("--png a.png --range 2..1", 2, "rising"),
            ("--png a.png --range 5..", 1, "both of its ends"), ("--png a.png --zoom x=7..9", 1, "within 0..6"),
            ("--png a.png --over-scan", 1, "named scan"), ("--png a.svg", 2, "--svg"), ("--animation a.mp4", 2, "GIF"),
            ("--png a.png --width 9", 2, "from 100"), ("--png a.png out.result", 2, "several")]:
        assert word in shell(f"post {options} out.result", status).stderr
    assert not list(Path().glob("a.*"))


def test_a_stress_that_is_zero_is_not_drawn_as_its_rounding():
    solve(BLOCK, "load.test=tension-x", "shape.pore.circle=2 1 0.8", "shape.pore.phase=void")
    assert len(np.unique(draw("--field stress-zz --zoom x=3..6").specimen[4:-4, 4:-4].reshape(-1, 3), axis=0)) == 1


def test_long_label_below_a_flat_specimen_keeps_clear_of_the_colour_bar():
    solve(BLOCK, "load.test=tension-x", "image.size=20 2", "image.pixel=0.00005")
    page = draw("--field ux").page
    bar = runs((np.ptp(page, axis=2) > 30).any(0))[-1]
    assert (page[80:, bar.start - 8:bar.start - 1] == 255).all()


def test_narrow_specimen_has_two_values_on_its_short_axis():
    shell(f"{first_stage(BLOCK, 'image.size=9 50', 'image.pixel=0.4')} | post --svg out.svg")
    assert words_of("out.svg")[:2] == ["0", "2"]


def test_mesh_written_by_hand_keeps_its_place_and_its_hollow():
    Path("ell.mesh").write_text("fractree mesh 4\narray node.position f64 7 2\n"
                                "100 -4  106 -4  106 -2  102 -2  102 0  100 0  100 -2\n"
                                "array cell.polygons i32 2 5\n0 1 2 3 6  6 3 4 5 -1\nend\n")
    shell("solve --set phase.solid.young=1000 --set phase.solid.poisson=0 --set fix.a.where=y=min --set fix.a.ux=0 "
          "--set fix.a.uy=0 --set move.b.where=y=max --set move.b.uy=1 --set load.to=0.01 -o out.result ell.mesh")
    picture = draw("--field uy --range 0..0.01 --svg out.svg")
    assert {"100", "106", "−4.0"} <= set(words_of("out.svg")) and (picture.at(0.7, 0.8) == 255).all()
    assert (picture.share(0.1, 0.005), picture.share(0.1, 0.995)) == approx((0, 1), abs=0.02)
    assert shell("post --line 101,0:101,-4 --samples 2 --field uy out.result").stdout.split()[1] == "0,101,0,0.01"
