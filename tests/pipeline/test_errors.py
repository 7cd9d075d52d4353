"""Bad cases get an error that names the cause."""
import re

import pytest

from support import BLOCK, NOTCHED, ROOT, refusal, solve

HELD = "[fix base]\nwhere = y=0\nux = 0\nuy = 0\n"
MOVED = "[move top]\nwhere = y=max\nuy = 1\n"


@pytest.mark.parametrize("case, words", [
    (BLOCK + "yuong = 3\n", ["case.ini:11", "unknown key 'yuong'", "nearest is 'young'"]),
    (BLOCK + "[laod]\n", ["unknown section [laod]", "[load]"]),
    (BLOCK + "law =\n", ["law", "value is missing"]),
    (BLOCK + "law\n", ["case.ini:11", "key = value"]),
    (BLOCK + "young = 5\n", ["'young' twice"]),
    (BLOCK + "eps0 = 1e-4\n", ["has no law"]),
    (BLOCK + "law = linear\neps0 = 1e-4\n", ["[phase solid] has no epsf"]),
    (BLOCK.replace("young = 1000", ""), ["[phase solid] has no young"]),
    (BLOCK.replace("poisson = 0.25", ""), ["[phase solid] has no poisson"]),
    (BLOCK + "[fix a]\nux = 0\n", ["[fix a] has no where"]),
    (BLOCK + "[fix a]\nwhere = x=0\n", ["[fix a] does nothing"]),
    (BLOCK + HELD + "[move a]\nwhere = x=7\nuy = 1\n", ["[move a] where = x=7 selects no nodes", "x=0..6"]),
    (BLOCK + HELD + "[force a]\nwhere = x=1.2 y=4\nfy = 1\n", ["[force a]", "selects no nodes"]),
    (BLOCK + HELD + "[move a]\nwhere = x=0\nuy = 1\n", ["[fix base]", "[move a]", "different values of uy"]),
    (BLOCK + HELD + "[move a]\nwhere = y=4\nuz = 1\n", ["names z", "2D"]),
    (BLOCK + HELD + "[move a]\nwhere = y=4\nuy = 0\n", ["nothing loads"]),
    (BLOCK + MOVED, ["no load path"]),
    (BLOCK + "[force a]\nwhere = y=4\nfy = 1\n", ["nothing holds"]),
    (BLOCK + MOVED + "[fix a]\nwhere = y=0\nuy = 0\n", ["can slide along x"]),
    (BLOCK + "[fix a]\nwhere = x=3 y=0\nux = 0\nuy = 0\n[force b]\nwhere = y=4\nfx = 1\n", ["rotate about z"]),
    (BLOCK + "[pressure a]\nwhere = x=0\np = 1\nconstant = yes\n", ["can slide along x"]),
    (BLOCK + HELD + "[pressure a]\nwhere = x=3\np = 1\n", ["no free surface"]),
    (BLOCK + "[gravity]\ng = 0 -9.81\n", ["has no density"]),
    (BLOCK + "[shape a]\nbox = y=2..2.5\nphase = void\n", ["nothing connects y=0 to y=4", "load along x"]),
    (BLOCK + "[shape a]\nbox = y=0..4\nphase = void\n", ["all void"]),
    (BLOCK + "[shape a]\nbox = y=0..1\nphase = steel\n", ["phase 'steel'"]),
    (BLOCK + "law = linear\neps0 = 1e-4\nstrength = 3\n", ["both strength and eps0"]),
    ("[image]\nfile = absent.tif\n", ["absent.tif", "No such file"]),
])
def test_bad_case(case, words):
    said = refusal(case)
    assert all(word in said for word in words), said


@pytest.mark.parametrize("setting, words", [
    ("phase.solid.poisson=0.5", "below 0.5"), ("phase.solid.young=-1", "positive"),
    ("phase.solid.young=nan", "young"), ("phase.solid.young=30,500", "ambiguous"),
    ("phase.solid.young=2*grey", "no grey value"), ("phase.solid.epsf=1e-5", "not above eps0"),
    ("phase.solid.law=brittle", "choose from"),
    ("phase.solid.strain=modified-von-mises", "has no k"), ("nonlocal.weight=gauss", "has no length"),
    ("load.steps=0", "whole number"), ("load.to=0", "must differ"), ("load.test=tension-z", "3D"),
    ("load.control=probe", "no probe"), ("solver.method=explicit", "give [load] to"),
    ("image.size=2000000 2", "at most"), ("image.bin=99", "smaller bin"),
])
def test_bad_setting(setting, words):
    assert words in refusal(NOTCHED, setting)


def test_case_file_may_be_untidy():
    untidy = "\ufeff" + BLOCK.lstrip().replace("young =", "\tYOUNG\t=").replace("stress", "Stress ; thin # plate")
    assert solve(untidy.replace("\n", "\r\n"), "load.to=0.004")["force"][-1] == pytest.approx(12)


def test_manual_names_every_key():
    manual = (ROOT / "docs/case-file.md").read_text()
    keys = re.findall(r'\{"(\w+)", "(\w+)", FR_', (ROOT / "lib/case/keys.c").read_text())
    assert len(keys) > 60
    assert [key for key in keys if f"[{key[0]}" not in manual or f"`{key[1]}`" not in manual] == []
