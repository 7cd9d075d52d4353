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


PLASTIC = BLOCK + "yield = 20\nhardening = 100\n"


@pytest.mark.parametrize("case, old, new, first", [
    (NOTCHED, "radius = 4", "radius = 8", "tree"),  # it sizes the cells
    (PLASTIC, "hardening = 100", "hardening = -100", "tree"),  # so does softening
    (PLASTIC, "yield = 20\nhardening = 100", "yield = 30\nhardening = 50", "result"),
    (BLOCK, "[model]", "[growth]\n[model]", "tree"),
    (BLOCK, "young = 1000", "young = 30", "tree"),  # the tree carries the warning about its unit
], ids=["length", "softening", "hardening", "empty-section", "doubt"])
def test_first_stage_that_a_change_touches(case, old, new, first):
    def words(text):
        study(text)
        return shell("img2tree --fingerprint -c a.ini").stdout.split()
    assert next(a for a, b in zip(words(case), words(case.replace(old, new))) if a != b).startswith(first)


def test_a_mesh_written_by_hand_is_a_source():
    study("[phase solid]\nyoung = 1000\npoisson = 0.2\n[load]\ntest = tension-y\nto = 0.01\n", "MESH = %.mesh")
    square = (ROOT / "formats/sample.polygons.txt").read_text()
    for text, force in [(square, 10), (square.replace("2 0\n2 1\n2 2\n", "4 0\n4 1\n4 2\n"), 20)]:
        Path("a.mesh").write_text(text, newline="\r" if force == 20 else "\n")
        os.utime("a.mesh", (0, 0))
        assert stages() == ALL[2:]
        assert curve_of("a.result")["force"][-1] == pytest.approx(force)
        assert stages("tidy") == stages() == [] and Path("a.mesh").read_text() == text


def test_a_swept_name_that_nothing_uses_is_reported():
    study(BLOCK, "CASE = a.ini", "SWEEP = seed", "seed = 1 2")
    assert "same settings" in shell(f"{MAKE} tidy").stderr
    assert shell(f"{MAKE} tidy 'OPTIONS=--set phase.solid.seed=$(seed)'").stderr == ""


def test_parameters_with_units_words_or_the_name_of_a_figure():
    study(BLOCK)
    for name, young, length in [("soft", "1GPa", 7), ("stiff", "3000", 9)]:
        shell(f"img2tree -c a.ini --set phase.solid.young={young} --set parameter.phase.solid.young.value={young} "
              f"--set parameter.cells.value={length} | tree2mesh | solve -o {name}")
    shell("post --table --derive 'ratio=apparent_modulus / phase_solid_young' -o t.csv soft stiff")
    rows = table("t.csv")
    assert [float(row["ratio"]) for row in rows] == pytest.approx([1, 1])
    assert [(row["parameter.cells"], row["cells"]) for row in rows] == [("7", "96"), ("9", "96")]
    for number, against in enumerate(["cells", "parameter.cells", "file"]):
        assert "warning" not in shell(f"post --plot {number}.png --show cells --against {against} soft stiff").stderr
    assert Path("0.png").read_bytes() == Path("1.png").read_bytes() != Path("2.png").read_bytes()


def test_a_new_measured_curve_redraws_the_plot():
    study(BLOCK, "PLOT = --measured 'test.csv'")
    Path("test.csv").write_text("displacement,force\n0,0\n0.004,10\n")
    stages("")
    shell(f"{MAKE} -q")
    os.utime("test.csv", (time.time() + 5,) * 2)
    shell(f"{MAKE} -q", 1)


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
    make = subprocess.Popen(f"exec {MAKE} -j2 a.result", shell=True, env=ENVIRONMENT, start_new_session=True)
    running = Path("a.result.running")
    while not (running.exists() and running.read_bytes().count(b"field.step") > 2):
        assert make.poll() is None
        time.sleep(0.005)
    os.killpg(make.pid, number)
    try:
        assert make.wait(timeout=60) != 0 and not Path("a.result").exists()
    except subprocess.TimeoutExpired:
        os.killpg(make.pid, signal.SIGKILL)
        raise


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


def test_a_resumed_run_counts_a_warning_once():
    study(NOTCHED.replace("epsf = 4e-3", "fracture_energy = 0.05\nyield = 100") + "to = 0.0001\nsteps = 1\n")
    shell("img2tree -c a.ini | tree2mesh | solve -o first && solve --set load.to=0.0002 -o second first")
    shell("post --table -o t.csv first second")
    assert [row["warnings"] for row in table("t.csv")] == ["1", "1"]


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
