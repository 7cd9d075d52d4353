"""Parts from STL files."""
import json
from pathlib import Path

import numpy as np
import pytest

from support import BUILD, ROOT, first_stage, refusal, shell, summary
from surfaces import box_triangles, case_of, random_turn, save_stl

PART = """
[image]
pixel = 1
[shape part]
stl = part.stl
phase = a
[phase a]
young = 1000
poisson = 0.3
[mesh]
smooth = yes
"""
BOX = box_triangles([0, 0, 0], [4.3, 5.6, 7.2])


def test_the_example_has_the_force_of_a_bar():
    shell(f"env -u MAKEFLAGS make -C {ROOT}/examples/smooth-part BIN={BUILD}/bin OUT=$PWD")
    found = json.loads(shell("post --summary bar.result").stdout)
    assert found["peak_force"] == pytest.approx(210 * 37.5 * 3 ** 0.5, rel=1e-4) and not found["warnings"]
    assert found["modulus"] == pytest.approx(210000, rel=1e-4)


@pytest.mark.parametrize("binary", [False, True])
def test_a_turned_box_keeps_its_volume(binary):
    save_stl(box_triangles([3, 3, 3], [11.3, 12.6, 10.2], random_turn(np.random.default_rng(0))), binary=binary)
    assert summary(first_stage(PART))["phases"]["a"] == pytest.approx(8.3 * 9.6 * 7.2, rel=0.005)


@pytest.mark.parametrize("outer, inner, pixel", [(5, 0, 0.6), (5, 4.5, 0.4)])
def test_rods_and_thin_tubes_that_touch_the_frame_have_a_uniform_stress(outer, inner, pixel):
    turns = np.linspace(0, 2 * np.pi, 65)[np.r_[:64, 0]]
    rings = [np.c_[radius * np.cos(turns), radius * np.sin(turns), 0 * turns + z]
             for radius, z in [(inner, 0), (outer, 0), (outer, 2.1), (inner, 2.1), (inner, 0)]]
    save_stl([triangle for low, high in zip(rings, rings[1:]) for a, b, c, d in zip(low, low[1:], high[1:], high)
              for triangle in ((a, b, c), (a, c, d)) if len(np.unique(triangle, axis=0)) == 3])
    shell(f"{first_stage(PART, f'image.pixel={pixel}', 'load.to=0.0021')} | tree2mesh | solve -o out.result")
    found = json.loads(shell("post --summary --field stress-zz out.result").stdout)
    area = 32 * np.sin(np.pi / 32) * (outer ** 2 - inner ** 2)
    assert found["peak_force"] == pytest.approx(area, rel=0.005) and not found["warnings"]
    assert [found["field"]["cell_min"], found["field"]["cell_max"]] == pytest.approx([1, 1], abs=0.03)


def test_pixels_take_the_part_where_it_holds_their_centres():
    """Rays run through its edges, and its triangles face either way."""
    triangles = box_triangles([0.5, 0.25, 0.25], [4.25, 4.75, 4.75])
    triangles[::3] = triangles[::3, ::-1]
    save_stl(triangles)
    assert summary(first_stage(PART, "mesh.smooth=no"))["phases"]["a"] == 4 * 5 * 5


def test_a_shell_within_another_is_a_cavity_and_overlapping_ones_join():
    save_stl([*box_triangles([0, 0, 0], [8, 8, 8]), *box_triangles([2.2, 2.2, 2.2], [5.2, 5.2, 5.2]),
              *box_triangles([7, 1.3, 1.3], [11.4, 5.3, 5.3])])
    assert summary(first_stage(PART))["phases"]["a"] == pytest.approx(512 - 27 + 3.4 * 16, rel=1e-6)


def test_scale_and_place():
    save_stl((BOX - 50) / 25.4)
    found = summary(first_stage(PART, "shape.part.scale=25.4"))
    assert found["size"] == [5, 6, 8] and found["phases"]["a"] == pytest.approx(4.3 * 5.6 * 7.2, rel=1e-6)
    found = summary(first_stage(case_of("10 10 10", ("stl = part.stl\nscale = 25.4\nat = 7 1 1", "void"))))
    assert found["phases"]["a"] == pytest.approx(1000 - 3 * 5.6 * 7.2, rel=1e-6)


def test_the_file_is_found_from_the_case_and_a_written_case_gives_the_same():
    Path("study").mkdir()
    save_stl(BOX - 1, "study/part.stl")
    Path("study/case.ini").write_text(PART.replace("pixel = 1", ""))
    shell("img2tree -c study/case.ini --write-case again.ini")
    first, again = summary("img2tree -c study/case.ini"), summary("img2tree -c again.ini")
    assert first["size"][2] == 64 and first["phases"] == again["phases"]
    assert "study/part.stl" in shell("img2tree -c study/case.ini -o study/part.stl", 1).stderr


def test_an_open_surface_is_refused_with_the_place_of_its_gap():
    save_stl(BOX[:-1])
    said = refusal(PART)
    assert "part.stl is not a closed surface" in said and "one of 3" in said
    assert said.count(", 7.2)") == 2


@pytest.mark.parametrize("binary, change, fault", [
    (True, lambda data: data[:-20], "cut off"), (False, lambda data: data[:-60], "cut off"),
    (False, lambda data: data.replace(b"vertex 0", b"vertex nan", 1), "finite number"),
    (True, lambda data: data[:80] + bytes(4), "no triangles"), (True, lambda data: b"", "only 0 bytes")])
def test_a_damaged_file_is_refused(binary, change, fault):
    save_stl(BOX, binary=binary)
    Path("part.stl").write_bytes(change(Path("part.stl").read_bytes()))
    assert fault in refusal(PART)


@pytest.mark.parametrize("setting, fault", [("image.size=8 8", "needs a 3D image"), ("shape.part.scale=1e9", "check"),
                                            ("shape.part.at=-1 0 0", "begins at x=-1"),
                                            ("shape.part.stl=none", "none")])
def test_a_part_that_cannot_be_placed_is_refused(setting, fault):
    save_stl(BOX)
    assert fault in refusal(PART, setting)


def test_a_part_that_changes_nothing_or_is_cut_off_draws_a_warning():
    save_stl(BOX)
    assert "outside = void" in summary(first_stage(PART, "image.size=8 8 8"))["warnings"][0]
    assert "cut off" in summary(first_stage(PART, "image.size=8 8 6", "shape.part.outside=void"))["warnings"][0]
