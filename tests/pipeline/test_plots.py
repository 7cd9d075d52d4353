"""Plots of load curves, and the measured curves laid over them."""
from pathlib import Path

import numpy as np
import pytest

from pictures import pixels_of, report_data, words_of
from support import BLOCK, shell, solve

approx = pytest.approx
PULLED = ["load.test=tension-x", "load.to=0.006"]
POINTS = [[0, 0], [0.0025, 1250.5], [0.005, 2000]]


def measured(content, options="", status=0):
    Path("test.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    said = shell(f"post --report out.html --measured test.csv {options} out.result", status).stderr
    return said if status else (np.array(report_data("out.html")["series"][1]["points"])[:, 1:], said)


def test_tables_as_people_save_them():
    solve(BLOCK, *PULLED, "phase.solid.young=2e5")
    for content in [
            "0,0\n0.0025,1250.5\n0.005,2000",
            "\ufeffLoad (kN),Displacement (µm)\r\n0,0\r\n1.2505,2.5\r\n2,5\r\n,\r\n",
            "Probe;A1\nBreite;40\n\nZeit;Weg;Kraft\ns;mm;kN\n0;0;0\n1;0,0025;1,2505\n2;0,005;2\n".encode("latin-1"),
            "Time\tExtension [m]\tForce [N]\n0\t0\t0\n1\t2,5E-06\t1.250,5\n2\t5E-06\t2.000\n".encode("utf-16"),
            '"disp, mm","force, N"\n"0","0"\n"0.0025","1,250.5"\n"0.005","2,000"\n',
            "sep=;\rn;deflection_um;load_N;\r1;0;0;\r2;2.5;1 250.5;\r3;5;2 000;\r",
            "Weg （mm）,Kraft （kN）\n０,0\n０．００２５,1.2505\n0.005,2\n",
            'Results\n,Peak load,Width\n,(kN),(mm)\n"1","2","40"\n\nTime,Extension,Load\n(s),(mm),(kN)\n'
            '0,0,0\n1,0.0025,1.2505\n2,0.005,2\n',
            "mm,kN\n0,0\n0.0025,1.2505\n0.005,2\n",
            "Travel (mm) 1,Load (kN) (filtered)\nmm,-\n0,0\n0.0025,1.2505\n0.005,2\n",
            "Time,Travel,Load\nseconds,micron,kN\n0,0,0\n1,2.5,1.2505\n2,5,2\n",
            "# a remark\n# u (mm)  F (kN)\n  0   0\n  2.5e-3  1.2505\n  5e-3  2\n"]:
        points, said = measured(content)
        assert points == approx(np.array(POINTS)) and "warning" not in said, content


def test_doubts_about_a_table_are_voiced():
    solve(BLOCK, *PULLED)
    points, said = measured("u,F\n0,0\n−0.0025,-1250.5\n#N/A,3\n-0.005,-2000\n")
    assert points == approx(np.array(POINTS)) and "reversed" in said and "left out: 1" in said
    points, said = measured("u,F (kN)\nNaN,0\n0,0\n0.0025,1.2505\n0.005,2\n")
    assert points == approx(np.array(POINTS)) and "left out: 1" in said
    points, said = measured("u,F\n0,0\n1,1\nu,F\n0,0\nNaN,NaN\n0.0025,1250.5\n0.005,2000\n")
    assert points == approx(np.array(POINTS)) and "2 tables" in said
    assert "name it in the heading" in measured("u,F\n0,0\n2.5,1\n5,2\n")[1]
    assert "'kgf'" in measured("u (mm),F (kgf)\n0,0\n1,2\n")[1]
    three = "a,b,c\n9,0,0\n9,1250.5,0.0025\n9,2000,0.005\n"
    assert "--columns" in measured(three, status=1)
    assert measured(three, "--columns c,2")[0] == approx(np.array(POINTS))
    assert "not a displacement" in measured("time,force\n0,0\n1,2\n", status=1)
    assert "as CSV" in measured(b"PK\3\4\0\0", status=1) and "no two columns" in measured("", status=1)
    assert "overwritten" in shell("post --plot test.csv --measured test.csv out.result", 1).stderr


def test_several_results_share_the_axes():
    solve(BLOCK, *PULLED, "phase.solid.young=500", "probe.gap.where=x=3", "probe.gap.along=x")
    shell("mv out.result soft.result")
    solve(BLOCK, *PULLED)
    shell("post --plot both.png out.result soft.result && post --plot a.svg --label '<b>&\"x' out.result soft.result")
    assert {'<b>&"x', "soft", "displacement, mm", "force, N"} <= set(words_of("a.svg"))
    page = pixels_of("both.png")
    slopes = []
    for colour in [(0, 114, 178), (213, 94, 0)]:
        down, across = np.nonzero((page[:, 500:] == colour).all(2))
        slopes.append(np.polyfit(across, -down, 1)[0])
    assert slopes[0] / slopes[1] == approx(2, rel=0.01)
    shell("post --plot a.svg --axes gap soft.result")
    assert "gap, mm" in words_of("a.svg")
    assert "no column 'gap'" in shell("post --plot a.svg --axes gap soft.result out.result", 1).stderr


@pytest.mark.parametrize("load", ["[force b]\nfx = 40", "[move b]\nux = 0.03"])
def test_axes_are_in_newtons_whatever_the_size_of_the_load(load):
    """The block's stiffness is 1000 x 8 / 6 N/mm."""
    solve(BLOCK + f"[fix a]\nwhere = x=0\nux = 0\n[fix c]\nwhere = x=0 y=0\nuy = 0\n{load}\nwhere = x=max\n",
          "load.to=0.5")
    shell("post --plot a.svg --svg b.svg --report out.html out.result")
    assert {"force, N", "Last step: displacement 0.015 mm, force 20 N"} <= set(words_of("a.svg"))
    assert "Step 1: displacement 0.015 mm, force 20 N" in words_of("b.svg")
    assert report_data("out.html")["series"][0]["points"][-1] == approx([1, 0.015, 20])


def test_axes_under_a_pressure_are_named_for_the_load_factor():
    solve(BLOCK + "[fix a]\nwhere = x=0\nux = 0\nuy = 0\n[pressure b]\nwhere = x=max\np = 2\n")
    assert "is a pressure" in measured("0,0\n1,1\n")[1] and report_data("out.html")["titles"][1] == "load factor"
