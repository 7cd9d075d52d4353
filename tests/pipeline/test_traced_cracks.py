"""Cracks that img2tree takes from the image. Expected values are those of the drawn geometry."""
import shlex
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from support import first_stage, shell

CASE = """
[image]
file = scan.npy
pixel = 1
[tree]
max = 64
[phase solid]
values = 100..255
young = 1000
poisson = 0.25
[crack seen]
values = 0..60
"""
SOLID, DARK = 200, 20


class Drawing:
    """An image with y up, drawn in mm."""

    def __init__(self, columns=80, rows=80, pixel=(1, 1)):
        self.x, self.y = np.meshgrid((np.arange(columns) + 0.5) * pixel[0], (np.arange(rows) + 0.5) * pixel[1])
        self.values = np.full((rows, columns), SOLID, np.uint8)
        self.pixel = pixel

    def near(self, point, reach):
        """The pixels within reach along x, and their places relative to the point."""
        columns = slice(*np.searchsorted(self.x[0], [point[0] - reach - 1, point[0] + reach + 1]))
        return self.x[:1, columns] - point[0], self.y[:, :1] - point[1], self.values[:, columns]

    def line(self, *points, width=2, value=DARK):
        for start, end in zip(np.array(points, float), np.array(points[1:], float)):
            length = np.hypot(*(end - start))
            along = (end - start) / length
            x, y, values = self.near(start, length + width)
            ahead, aside = x * along[0] + y * along[1], y * along[0] - x * along[1]
            values[(ahead >= 0) & (ahead <= length) & (aside > -width / 2) & (aside <= width / 2)] = value
        for point in points[1:-1]:
            self.disc(point, width / 2, value)
        return self

    def disc(self, centre, radius, value=DARK):
        x, y, values = self.near(centre, radius)
        values[np.hypot(x, y) <= radius] = value
        return self

    def command(self, *settings, case=CASE):
        np.save("scan.npy", self.values[::-1])
        return first_stage(case, "image.pixel={} {}".format(*self.pixel), *settings)

    def trace(self, *settings, case=CASE):
        return Traced(self.command(*settings, case=case))


class Traced:
    """The cracks of a tree, and the phase and grey of each pixel; void is -1."""

    def __init__(self, command):
        done = shell(f"{command} --text")
        self.said = done.stderr
        lines = iter(done.stdout.splitlines())
        found = {}
        for line in lines:
            if line.startswith("array"):
                found[line.split()[1]] = [next(lines) for _ in range(int(line.split()[3]))]
        rows = [shlex.split(row) for row in found["settings"] if row.startswith('"crack"')]
        self.likes = {row[1]: row[3] for row in rows if row[2] == "like"}
        self.cracks = [np.array(row[3].split(), float).reshape(-1, 2)
                       for row in rows if row[2] == "points" and row[1] in self.likes]
        self.phases = np.full([int(size) for size in found["scan.size"][0].split()][::-1], -1)
        self.greys = np.zeros(self.phases.shape)
        for cell, corner in enumerate(found["cell.corner"]):
            x, y = map(int, corner.split())
            side = 2 ** int(found["cell.level"][cell])
            self.phases[y:y + side, x:x + side] = int(found["cell.phase"][cell])
            if "cell.grey" in found:
                self.greys[y:y + side, x:x + side] = float(found["cell.grey"][cell])

    def ends(self, shared_by=1):
        counts = Counter(tuple(crack[end]) for crack in self.cracks for end in (0, -1))
        return np.array([point for point, count in counts.items() if count == shared_by])

    def in_void(self, point):
        x, y = np.floor(point).astype(int)
        return not (0 <= y < self.phases.shape[0] and 0 <= x < self.phases.shape[1]) or self.phases[y, x] < 0

    def length(self):
        return sum(np.hypot(*np.diff(crack, axis=0).T).sum() for crack in self.cracks)


def miss(found, expected):
    """How far the worst of the expected points is from the nearest found; they are equally many."""
    assert len(found) == len(expected)
    return max(np.hypot(*(found - point).T).min() for point in expected)


def degrees_between(first, second):
    return abs(np.degrees(np.arctan((first[0] * second[1] - first[1] * second[0]) / np.dot(first, second))))


def heading(degrees):
    return np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])


@pytest.mark.parametrize("width, pixel", [(1, (1, 1)), (2, (1, 1)), (3, (1, 1)), (1, (0.5, 0.2))])
def test_a_straight_line_at_any_angle_is_one_segment(width, pixel):
    drawing = Drawing(round(360 / pixel[0] * max(pixel)), round(360 / pixel[1] * max(pixel)), pixel)
    unit = max(pixel)
    random = np.random.default_rng(width)
    lines = []
    for i in range(36):
        centre = np.array([i % 6, i // 6]) * 60 + 30 + random.uniform(-1, 1, 2)
        lines.append(unit * np.array([centre - 25 * heading(5 * i), centre + 25 * heading(5 * i)]))
        drawing.line(*lines[-1], width=width * unit)
    traced = drawing.trace()
    assert [len(crack) for crack in traced.cracks] == [2] * 36
    assert (traced.phases == 0).all()
    for line in lines:
        crack = min(traced.cracks, key=lambda crack: np.hypot(*(crack - line).mean(axis=0)))
        assert miss(crack, line) < unit
        assert degrees_between(crack[1] - crack[0], line[1] - line[0]) < 0.5
    assert "[crack seen]: 36 cracks" in traced.said and f"{traced.length():g} mm long" in traced.said
    assert traced.length() == pytest.approx(36 * 50 * unit, rel=0.01)


@pytest.mark.parametrize("width, degrees", [(1, 0), (3, 0), (2, 30), (3, -45)])
def test_an_edge_crack_passes_the_border(width, degrees):
    mouth = np.array([0, 40.5])
    tip = mouth + 40 * heading(degrees)
    traced = Drawing().line(mouth - 9 * heading(degrees), tip, width=width).trace()
    (crack,) = traced.cracks
    outer, inner = sorted(crack, key=lambda point: point[0])
    assert -2 < outer[0] < -0.25 and np.hypot(*(inner - tip)) < 1
    assert degrees_between(inner - outer, heading(degrees)) < 0.5
    assert (traced.phases == 0).all()


def test_a_kink_is_one_corner():
    points = [(10, 20), (40, 25), (62, 55)]
    (crack,) = Drawing().line(*points).trace().cracks
    assert miss(crack, points) < 1


@pytest.mark.parametrize("width", [1, 2, 3])
@pytest.mark.parametrize("angles", [(190, 40, -30), (20, 110, 200, 290), (0, 60, 180, 240)])
def test_branches_share_their_junction(width, angles):
    centre = np.array([40.3, 39.8])
    tips = [centre + 30 * heading(angle) for angle in angles]
    drawing = Drawing()
    for tip in tips:
        drawing.line(centre, tip, width=width)
    traced = drawing.trace("crack.seen.width=7")
    assert [len(crack) for crack in traced.cracks] == [2] * len(tips)
    assert miss(traced.ends(len(tips)), [centre]) < 1 and miss(traced.ends(), tips) < 1


def test_merged_junctions_do_not_tilt_their_branches():
    traced = Drawing().line((40, 5), (40, 75)).line((5, 38), (40, 38)).line((40, 42), (75, 42)).trace()
    assert len(traced.ends(4)) == 1
    for tip in (5, 38), (75, 42):
        (crack,) = [crack[::way] for crack in traced.cracks for way in (1, -1) if miss(crack[::way][:1], [tip]) < 1]
        assert degrees_between(crack[1] - crack[0], (1, 0)) < 0.5


def test_a_loop_is_closed():
    (crack,) = Drawing().disc((40, 40), 26).disc((40, 40), 24, SOLID).trace().cracks
    assert (crack[0] == crack[-1]).all()
    for points in crack, (crack[1:] + crack[:-1]) / 2:
        assert np.abs(np.hypot(*(points - 40).T) - 25).max() < 1


@pytest.mark.parametrize("smallest", [1, 4])
def test_a_crack_runs_into_pores_and_air_which_stay(smallest):
    drawing = Drawing().disc((50, 45), 9)
    drawing.values[:, :7] = drawing.values[:2] = DARK
    whole = drawing.trace(f"tree.min={smallest}")
    assert not whole.cracks and "[crack seen] finds no crack" in whole.said
    traced = drawing.line((0, 35), (50, 45)).trace(f"tree.min={smallest}")
    (crack,) = traced.cracks
    assert len(crack) == 2 and all(traced.in_void(point) for point in crack)
    assert np.abs(crack[:, 1] - 35 - crack[:, 0] / 5).max() < 0.5
    assert (traced.phases != whole.phases).sum() <= max(4, smallest ** 2)


def test_a_pore_that_is_lost_to_large_cells_gets_a_warning():
    traced = Drawing().line((8, 40), (48, 40)).disc((48, 40), 5).trace("tree.min=16")
    assert (traced.phases == 0).all() and "may be false" in traced.said


def test_a_crack_that_grows_too_wide_in_a_phase_gets_a_warning():
    drawing = Drawing().line((8, 40), (48, 40)).line((48, 40), (70, 40), width=8)
    assert "may be false" in drawing.trace("phase.solid.values=0..255").said
    traced = drawing.trace("phase.solid.values=0..255", "crack.seen.width=8")
    assert "may be false" not in traced.said and miss(traced.ends(), [(8, 40), (70, 40)]) < 1


def test_specks_spurs_and_bright_pixels_make_no_cracks():
    line = np.array([(10, 20), (70, 55)])
    drawing = Drawing()
    near = Drawing().line(*line, width=5).disc(line[0], 4).disc(line[1], 4).values == DARK
    drawing.values[(np.random.default_rng(1).random(near.shape) < 0.02) & ~near] = DARK
    specks = drawing.values == DARK
    drawing.line(*line, width=3).line((34, 34), (32.5, 37), width=1).disc((46.5, 41.5), 0.5, SOLID)
    traced = drawing.trace()
    (crack,) = traced.cracks
    assert miss(crack, line) < 1
    assert ((traced.phases < 0) == specks).all()


def test_a_blurred_noisy_scan_needs_no_phases():
    line = np.array([(12, 60), (66, 31)])
    drawing = Drawing().line(*line, width=3).disc((20, 20), 10)
    noise = np.random.default_rng(2).normal(0, 8, drawing.values.shape)
    drawing.values = np.clip(drawing.values + noise, 0, 255).astype(np.uint8)
    traced = drawing.trace("image.blur=1", case="[image]\nfile = scan.npy\n[crack seen]\nvalues = 0..75\n")
    (crack,) = traced.cracks
    assert miss(crack, line) < 1
    assert ((traced.phases < 0) <= (np.hypot(drawing.x - 20, drawing.y - 20) < 11)).all()
    assert traced.in_void((20, 20))


def test_each_side_gives_the_crack_its_phase_and_grey():
    drawing = Drawing()
    drawing.values[40:] = 80
    traced = drawing.line((10, 40), (70, 40), width=4).trace(
        "tree.max=1", "phase.upper.values=70..90", "phase.upper.young=10*grey", "phase.upper.poisson=0.2")
    assert (traced.phases[:40] == 0).all() and (traced.phases[40:] == 1).all()
    assert (traced.greys[40:] == 80).all()


def test_shapes_are_painted_over_cracks():
    traced = Drawing().line((5, 40), (75, 40)).trace(
        "shape.patch.box=x=20..30", "shape.patch.phase=solid",
        "shape.slot.box=x=60..62 y=10..70", "shape.slot.phase=void")
    assert miss(np.vstack(traced.cracks), [(x, 40) for x in (5, 20, 30, 61, 61, 75)]) < 0.5
    assert ((traced.phases < 0) == ((abs(Drawing().x - 61) < 1) & (abs(Drawing().y - 40) < 30))).all()


def test_ends_drop_the_cracks_in_what_they_trim_and_warn_of_those_in_platens():
    drawing = Drawing().line((10, 5), (70, 5)).line((10, 40), (70, 40))
    (crack,) = drawing.trace("image.ends=trim", "image.depth=10").cracks
    assert miss(crack, [(10, 40), (70, 40)]) < 0.5
    assert "cuts a platen" in drawing.trace("image.ends=platens", "image.depth=10").said


def test_two_labels_meet_and_keep_their_own_properties():
    drawing = Drawing().line((10, 30), (70, 30), value=1).line((40, 31), (50, 70), value=2)
    traced = drawing.trace("crack.seen.values=1", "crack.other.values=2", "crack.SEEN-1.points=1 1 5 5")
    assert traced.likes == {"seen-2": "seen", "seen-3": "seen", "other-1": "other"}
    assert miss(traced.ends(3), [(39.75, 30)]) < 1


def test_a_long_crack_is_split_where_a_section_is_full():
    points = [(5 + 10 * i, 8 + 8 * (i % 2)) for i in range(300)]
    traced = Drawing(3000, 24).line(*points).trace()
    assert [len(crack) for crack in traced.cracks] == [256, 45]
    assert miss(np.vstack([traced.cracks[0], traced.cracks[1][1:]]), points) < 1
    assert len(traced.ends(2)) == 1 and "1 crack " in traced.said


def test_a_written_case_and_a_preview_find_the_same_cracks():
    command = Drawing().line((10, 20), (70, 55)).command()
    shell(f"{command} --write-case again.ini")
    assert "seen-1" not in Path("again.ini").read_text()
    (first,), (again,) = Traced(command).cracks, Traced("img2tree -c again.ini").cracks
    assert (first == again).all()
    preview = shell(f"{command} --preview")
    assert "1 crack " in preview.stderr and "100.00% solid" in preview.stdout


@pytest.mark.parametrize("setting, words", [
    ("crack.seen.points=1 1 9 9", "both values and points"),
    ("crack.other.width=2", "a width but no values"),
    ("crack.seen.width=0.01", "1 to 50 pixels"),
    ("image.pixel=1 100", "sides differ"),
    ("image.file=volume.npy", "points or polygon"),
    ("image.file=dashes.npy", "too many cracks"),
])
def test_refusals(setting, words):
    np.save("volume.npy", np.full((4, 4, 4), SOLID, np.uint8))
    np.save("dashes.npy", np.tile(np.pad(np.full((1, 12), DARK, np.uint8), 1, constant_values=SOLID), (250, 40)))
    assert words in shell(Drawing().command("image.pixel=1", setting) + " -o out.tree", 1).stderr
