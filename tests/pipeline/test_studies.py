"""The Make include: what it redoes, how it resumes, and its table."""
import csv
import os
import re
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from support import BLOCK, BUILD, ENVIRONMENT, NOTCHED, ROOT, curve_of, large, shell

MAKE = f"env -u MAKEFLAGS make -I {ROOT}/study BIN={BUILD}/bin"
ALL = ["img2tree", "tree2mesh", "assemble", "solve"]
SMALL = NOTCHED + "to = 0.004\nsteps = 2\n[tree]\nmax = 2\n[mesh]\nelement = sbfem\n[solver]\ntolerance = 1e-5\n"


def study(case, *lines):
    Path("a.ini").write_text(case)
    Path("Makefile").write_text("\n".join([*lines, "include fractree.mk\n"]))


def stages(goal="a.result"):
    return re.findall(r"^\S+: (img2tree|tree2mesh|assemble|solve)$", shell(f"{MAKE} {goal}").stdout, re.M)


def table(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@large
@pytest.mark.parametrize("old, new, redone", [
    ("[image]", "; a remark\n[image]", 0),
    ("young = 20000", "young = 20 GPa", 0),
    ("to = 0.004", "to = 0.005", 1),
    ("eps0 = 1e-4", "eps0 = 8e-5", 1),
    ("young = 20000", "young = 30000", 1),
    ("[solver]", "[output]\nfields = 1\n[solver]", 1),
    ("poisson = 0.2", "poisson = 0.3", 2),
    ("radius = 4", "radius = 5", 2),
    ("sbfem", "ddpfem", 3),
    ("x=0..6", "x=0..8", 4),
    ("tension-y", "tension-x", 4),
    ("tolerance = 1e-5", "", 4),
])
def test_a_change_redoes_its_stages_and_gives_the_curve_of_a_fresh_run(old, new, redone):
    study(SMALL)
    assert stages() == ALL
    study(SMALL.replace(old, new))
    assert stages() == ALL[4 - redone:]
    shell(f"{MAKE} -q a.result")
    shell("img2tree -c a.ini | tree2mesh | solve -o fresh.result")
    assert shell("post --curve a.result").stdout == shell("post --curve fresh.result").stdout


def test_a_length_that_sizes_the_cells_redoes_the_tree():
    def tree(radius):
        return shell(f"img2tree --fingerprint -c a.ini --set nonlocal.radius={radius}").stdout.split()[0]
    study(NOTCHED)
    assert tree(4) != tree(8)


def test_a_new_scan_redoes_all_and_a_tidied_stage_nothing():
    study(BLOCK.replace("size = 12 8", "file = my scan.png") + "values = 255\n")
    Image.new("L", (6, 4), 255).save("my scan.png")
    assert stages() == ALL
    shell(f"{MAKE} tidy")
    assert not Path("a.model").exists() and stages() == []
    Image.new("L", (9, 4), 255).save("my scan.png")
    assert stages() == ALL


def test_a_sweep_ends_in_a_table_of_closed_forms_and_a_plot():
    def sweep(widths):
        study(BLOCK + "[load]\ntest = tension-y\nto = 0.01\n", "CASE = a.ini", "SWEEP = phase.solid.young width",
              "phase.solid.young = 1000 2500", f"width = {widths}", "OPTIONS = --set 'image.size=$(width) 8'",
              "TABLE = --derive 'each=peak_force / width'", "PLOT = --show each --against width")
        return stages("-j2")
    assert sweep("4").count("solve") == 2
    assert sweep("4 6").count("solve") == 2
    rows = table("results/table.csv")
    assert [(row["phase.solid.young"], row["width"]) for row in rows] == [
        ("1000", "4"), ("1000", "6"), ("2500", "4"), ("2500", "6")]
    for row in rows:
        each = float(row["phase.solid.young"]) * 2 * 0.01 / 8
        assert float(row["each"]) == pytest.approx(each)
        assert float(row["peak_force"]) == pytest.approx(each * float(row["width"]))
    assert Image.open("results/plot.png").width > 100
    assert sweep("6") == [] and len(table("results/table.csv")) == 2


@pytest.mark.parametrize("line, said", [("", "has no values"), ("seed = a/b", "cannot hold /"),
                                        ("seed = 1 1", "stands twice")])
def test_a_bad_sweep_is_refused(line, said):
    study(BLOCK, "CASE = a.ini", "SWEEP = seed", line)
    assert said in shell(MAKE, 2).stderr


def test_a_bad_case_is_reported_and_leaves_the_last_result():
    study(BLOCK)
    stages()
    before = Path("a.result").read_bytes()
    study(BLOCK + "yuong = 1\n")
    assert "yuong" in shell(f"{MAKE} a.result", 2).stderr and Path("a.result").read_bytes() == before


def interrupt(number):
    """Signals make's group as a terminal does, once the run has stored some steps."""
    make = subprocess.Popen(f"exec {MAKE} a.result", shell=True, env=ENVIRONMENT, start_new_session=True)
    running = Path("a.result.running")
    while not (running.exists() and running.read_bytes().count(b"field.step") > 2):
        assert make.poll() is None
        time.sleep(0.005)
    os.killpg(make.pid, number)
    assert make.wait() != 0 and not Path("a.result").exists()


@large
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_an_interrupted_run_is_resumed(number):
    study(NOTCHED + "to = 0.02\nsteps = 1500\n[output]\nfields = 100\n")
    interrupt(number)
    assert "resuming" in shell(f"{MAKE} a.result").stdout
    assert [path.name for path in Path().glob("a.result*")] == ["a.result"]
    shell("solve -o whole.result a.model")
    np.testing.assert_allclose(curve_of("a.result")["force"][-1], curve_of("whole.result")["force"][-1], rtol=2e-3)


@large
def test_an_interrupted_run_is_not_resumed_for_other_settings():
    case = NOTCHED + "to = 0.02\nsteps = 1500\n[output]\nfields = 100\n"
    study(case)
    interrupt(signal.SIGINT)
    study(case.replace("steps = 1500", "steps = 2").replace("0.02", "0.0002"))
    assert "resuming" not in shell(f"{MAKE} a.result").stdout
    assert curve_of("a.result")["displacement"].tolist() == [0, 0.0001, 0.0002]


def test_a_table_shows_the_settings_that_differ_and_keeps_text_as_text():
    Path("a.ini").write_text(BLOCK.replace("solid", "=a,b"))
    for name, young in [("-1+2", 1000), ('x,"y', 3000)]:
        shell(f"img2tree -c a.ini --set load.to=0.01 <&- | tree2mesh | solve -c <(echo '[phase =a,b]'; "
              f"echo young={young}) -o './{name}'")
    rows = list(csv.DictReader(shell("""post --table -- -1+2 'x,"y'""").stdout.splitlines()))
    assert list(rows[0])[:3] == ["file", "phase.=a,b.young", "status"]
    assert [row["file"] for row in rows] == ["'-1+2", 'x,"y']
    assert [float(row["apparent_modulus"]) for row in rows] == pytest.approx([1000, 3000])
    assert [row["fracture_energy"] for row in rows] == ["", ""]
    assert "nonsense" in shell("post --table --derive 'a=2 * nonsense' ./-1+2", 2).stderr
    assert "no result has" in shell("post --plot a.png --show fracture_energy --against cells ./-1+2", 1).stderr
    assert not Path("a.png").exists()
