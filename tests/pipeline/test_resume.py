"""Interrupted runs open, and go on to the same curve."""
import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest

from support import ENVIRONMENT, NOTCHED, curve_of, first_stage, gap, large, marks, shell, solve

LONG = ["load.to=0.03", "load.steps=1500"]


def check_resumes(path, whole):
    assert json.loads(shell(f"post --summary {path}").stdout)["status"] == "stopped"
    part = curve_of(path)
    assert 1 < len(part["force"]) < len(whole["force"])
    assert (part["force"] == whole["force"][:len(part["force"])]).all()
    shell(f"solve -o resumed.result {path} && post --png peak.png --step peak resumed.result")
    assert gap(curve_of("resumed.result"), whole, marks(0.03, 1500)) <= 1e-4


@pytest.mark.parametrize("kind, status", [
    (signal.SIGINT, 3), pytest.param(signal.SIGKILL, -signal.SIGKILL, marks=large)])
def test_signal(kind, status):
    whole = solve(NOTCHED, *LONG)
    shell(f"{first_stage(NOTCHED, *LONG)} | tree2mesh -o in.mesh")
    # A pipe that is not read holds the run in its middle, however fast the machine is.
    with subprocess.Popen(["solve", "-q", "in.mesh"], env=ENVIRONMENT, stdout=subprocess.PIPE, bufsize=0,
                          stderr=subprocess.DEVNULL) as run:
        written = b""
        while len(written) < Path("out.result").stat().st_size // 2:
            written += run.stdout.read(4096)
        run.send_signal(kind)
        written += run.stdout.read()
    assert run.returncode == status
    if kind == signal.SIGKILL:
        # The blocked pipe makes a kill in mid-write likely, which in a file is rare and tested below.
        written = written[:written.rindex(b"pause\0", 0, len(written) - 63) + 64]
    Path("part.result").write_bytes(written)
    check_resumes("part.result", whole)


def test_full_disk():
    whole = solve(NOTCHED, *LONG)
    limit = Path("out.result").stat().st_size // 2048
    said = shell(f"{first_stage(NOTCHED, *LONG)} | tree2mesh | (ulimit -f {limit}; solve -o part.result)", 1).stderr
    assert "cannot write part.result" in said
    check_resumes("part.result", whole)


@large
def test_older_result_survives_a_full_disk():
    solve(NOTCHED, *LONG)
    before = Path("out.result").read_bytes()
    said = shell(f"{first_stage(NOTCHED, *LONG)} | tree2mesh | (ulimit -f 300; solve -o out.result)", 1).stderr
    assert Path("out.result").read_bytes() == before and "out.result.partial" in said
    assert len(curve_of("out.result.partial")["force"]) > 1


@pytest.mark.parametrize("settings", [[], ["phase.solid.epsf=4e-4"], ["load.to=0.008 0 0.02", "load.steps=10"]])
@pytest.mark.parametrize("share", [0.4, 0.75])
def test_result_cut_anywhere_resumes_to_the_same_steps(settings, share):
    whole = solve(NOTCHED, *settings)
    data = Path("out.result").read_bytes()
    Path("cut.result").write_bytes(data[:int(share * len(data))])
    assert "solve can resume" in shell("post --curve cut.result", 1).stderr
    shell("solve -o resumed.result cut.result")
    resumed = curve_of("resumed.result")
    assert len(resumed["force"]) == len(whole["force"])
    # Steps of the solver's own choosing may lie a little further along the same curve.
    free = "load.steps=10" not in settings
    along = [curve["dissipated"] if free else curve["step"] for curve in (resumed, whole)]
    for column in ["displacement", "force"]:
        expected = np.interp(along[0], along[1], whole[column])
        assert resumed[column][2:-1] == pytest.approx(expected[2:-1], abs=1e-4 * whole[column].max())


def test_finished_run_is_extended():
    whole = solve(NOTCHED, "load.to=0.02", "load.steps=20")
    solve(NOTCHED, "load.to=0.01", "load.steps=10")
    shell("solve --set load.to=0.02 --set load.steps=20 -o longer.result out.result")
    assert gap(curve_of("longer.result"), whole, marks(0.02, 20)) <= 1e-4
    shell("solve --set 'load.to=0.02 0' -o unloaded.result longer.result")
    assert curve_of("unloaded.result")["force"][-1] == pytest.approx(0, abs=1e-6)


def test_resumed_run_keeps_its_material():
    solve(NOTCHED, "load.to=0.005")
    said = shell("solve --set phase.solid.young=1 -o other.result out.result", 1).stderr
    assert "run solve again" in said and not Path("other.result").exists()


@pytest.mark.parametrize("first, second", [("0.008", "0.004"), ("0.008", "-0.1"), ("0.004 0 0.008", "0.01")])
def test_new_end_must_lead_on(first, second):
    solve(NOTCHED, f"load.to={first}")
    assert "does not lead on" in shell(f"solve --set load.to={second} -o other.result out.result", 1).stderr
    assert not list(Path().glob("other*"))
