"""Abaqus input files, solved by CalculiX."""
import re
from pathlib import Path

import meshio
import numpy as np
import pytest

from decks import crop_case, run_deck
from support import BLOCK, NOTCHED, first_stage, large, needs_shared, shell, solve

approx = pytest.approx
GRADED = ["tree.max=4", "phase.same.young=1000", "phase.same.poisson=0.25", "shape.speck.phase=same"]
PLANE = ["image.size=16 16", "image.pixel=0.5 0.25", "shape.speck.box=x=2..2.5 y=1..1.25"]
SOLID = ["image.size=12 8 12", "image.pixel=0.5 0.25 1", "shape.speck.box=x=2..2.5 y=0.5..0.75 z=3..4"]


def export(case, *settings, status=0):
    return shell(f"{first_stage(case, *settings)} -q | tree2mesh -q | post -q --abaqus deck.inp", status).stderr


@pytest.mark.parametrize("settings, force, kinds", [
    (PLANE, 8 * 2 / 4, "CPS4 CPS3"), (PLANE + ["model.plane=strain"], 8 * 2 / 4 / (1 - 0.25**2), "CPE4 CPE3"),
    (SOLID + ["load.test=tension-z"], 6 * 2 / 12, "C3D8 C3D4"),
    (SOLID + ["load.test=tension-x", "model.points=gauss", "mesh.element=vetfem"], 2 * 12 / 6, "C3D8 C3D4")])
def test_graded_block_has_the_closed_form(settings, force, kinds):
    assert export(BLOCK, *GRADED, *settings, "load.to=0.001") == ""
    deck = Path("deck.inp").read_text()
    assert "*EQUATION" in deck and set(re.findall(r"ELEMENT, TYPE=(\w+)", deck)) == set(kinds.split())
    printed = run_deck()
    assert printed["TEST_MOVED"].max() == approx(force, rel=1e-6) == -printed["TEST_HELD"].min()


def test_shear_and_biaxial_tests_have_the_closed_form():
    export(BLOCK, *GRADED, *PLANE, "load.to=0.001", "load.test=shear-xy")
    assert run_deck()["TEST_MOVED"][0] == approx(0.4 * 8 * 2 / 4, rel=1e-6)
    export(BLOCK, *GRADED, *PLANE, "load.to=0.001", "load.test=biaxial-xy")
    printed = run_deck()
    assert [printed["TEST_MOVED"][0], printed["TEST_MOVED_2"][1]] == approx(np.array([8, 16]) / 8 / 0.75, rel=1e-6)


def test_a_point_load_beside_hanging_nodes_is_all_in_the_reaction_and_within_the_warning():
    case = BLOCK + "[fix foot]\nwhere = y=min\nux = 0\nuy = 0\n[move nail]\nwhere = x=4 y=2\nuy = -1\n"
    own = solve(case, *GRADED, *PLANE, "load.to=0.01")["force"][-1]
    bound = re.search(r"off by up to (\S+)%", shell("post --abaqus deck.inp out.result").stderr)[1]
    printed = run_deck()
    assert printed["FIX_FOOT"][1] == approx(-printed["MOVE_NAIL"][1], rel=1e-6)
    assert float(bound) / 2 < 100 * (printed["FIX_FOOT"][1] / own - 1) < float(bound)


@pytest.mark.parametrize("settings", [
    ["image.size=30 1", "model.thickness=100"], ["image.size=30 2 2", "fix.foot.uz=0"]])
def test_thin_struts_bend_alike(settings):
    case = BLOCK + "[fix foot]\nwhere = x=min\nux = 0\nuy = 0\n[move tip]\nwhere = x=max\nuy = 1\n"
    own = solve(case, *settings)["force"][-1]
    assert shell("post -q --abaqus deck.inp out.result").stderr == ""
    assert run_deck()["MOVE_TIP"][1] == approx(own, rel=0.02)


def test_forces_pressures_and_weight_stretch_a_column():
    case = BLOCK + ("[fix foot]\nwhere = z=min\nux = 0\nuy = 0\nuz = 0\n[force pull]\nwhere = z=max\nfz = 6\n"
                    "[pressure air]\nwhere = z=max\np = 0.25\nconstant = yes\n[gravity]\ng = 0 0 -10\n"
                    "[probe top]\nwhere = z=max\nalong = z\n")
    export(case, *GRADED, *SOLID, "load.to=2", *(f"phase.{name}.{key}" for name in ("solid", "same")
                                                 for key in ("poisson=0", "density=1e6")))
    assert run_deck()["PROBE_TOP"][2] == approx((12 / 12 - 0.25) * 12 / 1000 - 0.01 * 12**2 / 2000, rel=0.005)


def test_a_formula_gives_layers_their_moduli():
    greys = np.array([10, 200, 37, 90, 255, 10], np.uint8)
    np.save("layers.npy", np.tile(greys[:, None], (1, 3)))
    export("[image]\nfile = layers.npy\npixel = 1\n[phase bone]\nvalues = 1..255\npoisson = 0\n"
           "young = 6850 * (grey / 255)^1.49\n[load]\nto = 1\n")
    assert run_deck()["TEST_MOVED"][1] == approx(3 / (1 / (6850 * (greys / 255)**1.49)).sum(), rel=0.005)


def test_names_never_break_the_deck():
    names = ['<b>&"x', "*STEP, é=1", "a b", "a_b", "A-B", "9" * 40 + "1", "9" * 40 + "2"]
    case = "[image]\nsize = 7 2 2\npixel = 1\n[load]\ntest = tension-z\nto = 2\n"
    for place, name in enumerate(names):
        case += (f"[phase {name}]\nyoung = {place + 1}\npoisson = 0\n[probe {name}]\nwhere = z=max\nalong = z\n"
                 f"[shape {name}]\nbox = x={place}..{place + 1}\nphase = {name}\n")
    export(case)
    printed = run_deck()
    assert printed["TEST_MOVED"][2] == approx(2 * 28) and len(printed) == 2 + len(names)
    assert Path("deck.inp").read_text().isascii()
    sets = meshio.read("deck.inp").point_sets
    assert len(sets["PROBE_A_B_3"]) == 8 * 3


def test_what_is_not_exported_is_named():
    said = export(NOTCHED, "load.to=0.01 0", "adapt.rule=ahead")
    assert all(words in said for words in ("damage of [phase solid]", "[adapt]", "[load] to"))
    assert "plasticity of [phase solid]" in export(BLOCK, "phase.solid.yield=1")
    Path("deck.inp").unlink()
    assert "nmm4" in export(BLOCK, "mesh.element=nmm4", status=1)
    assert "periodic" in export(BLOCK, "load.test=periodic", status=1)
    assert "smooth" in export(BLOCK, "mesh.smooth=yes", "shape.hole.circle=3 2 1", "shape.hole.phase=void", status=1)
    assert "tree2mesh" in shell(f"{first_stage(BLOCK)} | post --abaqus deck.inp", 1).stderr
    assert not list(Path().glob("deck.inp*"))


@large
@needs_shared
@pytest.mark.parametrize("name, settings", [
    ("fibres", ["tree.max=4"]), ("resin", ["tree.max=4", "image.crop=300:356 300:356"]),
    ("cement", ["tree.max=4", "image.crop=40:56 40:56 40:50"])])
def test_crop_of_a_real_scan_agrees_within_two_percent(name, settings):
    own = solve(crop_case(name), *settings)["force"][-1]
    assert shell("post -q --abaqus deck.inp out.result").stderr == ""
    assert "*EQUATION" in Path("deck.inp").read_text()
    assert abs(run_deck()["TEST_MOVED"]).max() == approx(own, rel=0.02)
