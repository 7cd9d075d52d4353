"""What `make install` leaves, used as the manual says and from outside the repository."""
import json
import os
import re
from pathlib import Path

import pytest

from support import BLOCK, BUILD, ROOT, large, shell

TOOLS = ["img2tree", "tree2mesh", "assemble", "solve", "post"]
MAKE = f"env -u MAKEFLAGS make -C {ROOT} -o all BUILD={BUILD}"
SANITIZERS = "-fsanitize=address,undefined" if "SANITIZED" in os.environ else ""


def install():
    shell(f'{MAKE} install PREFIX="$PWD/my prefix"')
    return ('export PATH="$PWD/my prefix/bin:/usr/bin:/bin" PKG_CONFIG_PATH="$PWD/my prefix/lib/pkgconfig"; '
            "unset MAKEFLAGS; ")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "docs" / page).read_text(), re.M | re.S)


def options_of(tool):
    return re.findall(r"^  (?:-\w,|   ) (--[\w-]+)", shell(f"{tool} --help").stdout, re.M)


@large
def test_tutorial_runs_as_written():
    said = shell(install() + "set -e\nmkdir empty\ncd empty\n" + "".join(blocks("tutorial.md", "sh"))).stderr
    assert "warning" not in said
    assert json.loads(Path("empty/core.json").read_text())["status"] == "complete"
    assert all(Path("empty", name).stat().st_size > 1000 for name in ["core.html", "results/plot.png"])


PROGRAM = r"""
#include <fractree.h>
#include <stdio.h>
#define SHOW(call) printf("%d\n", (int)(call))
int main(void)
{
    fr_pipeline *pipeline;
    double forces[3];
    const char *json;
    fr_pipeline_create(&pipeline, NULL, NULL);
    SHOW(fr_pipeline_column(pipeline, "force", forces));
    SHOW(fr_pipeline_run(pipeline, NULL, FR_RESULT, NULL));
    SHOW(fr_pipeline_set(pipeline, "load.too=1"));
    SHOW(fr_pipeline_read_case(pipeline, "case.ini") || fr_pipeline_run(pipeline, NULL, FR_MESH, "case.mesh"));
    SHOW(fr_pipeline_run(pipeline, "case.mesh", FR_RESULT, "case.mesh"));
    SHOW(fr_pipeline_run(pipeline, "case.mesh", FR_TREE, NULL));
    SHOW(fr_pipeline_set(pipeline, "load.steps=2") || fr_pipeline_run(pipeline, "case.mesh", FR_RESULT, NULL));
    SHOW(fr_pipeline_rows(pipeline));
    SHOW(fr_pipeline_figure(pipeline, "fracture_energy", forces));
    SHOW(fr_pipeline_column(pipeline, "force", forces) || fr_pipeline_summary(pipeline, &json));
    printf("%.6g %.6g %.6g\n%s", forces[0], forces[1], forces[2], json);
    fr_pipeline_destroy(pipeline);
    return 0;
}
"""


def test_library_gives_the_closed_form_and_uninstalls():
    paths = install()
    Path("case.ini").write_text(BLOCK + "[load]\ntest = tension-y\nto = 0.02\n")
    Path("peak.c").write_text(blocks("installing.md", "c")[0])
    Path("calls.c").write_text(PROGRAM)
    shell(paths + f"for name in peak calls; do eval cc -Wall -Wextra -Werror {SANITIZERS} $name.c "
                  '"$(pkg-config --cflags --libs fractree)" -o $name || exit; done')
    assert shell("./peak").stdout == "30 N\n"
    assert "exists already" in shell("./peak", 1).stderr
    lines = shell("./calls").stdout.splitlines()
    assert lines[:11] == ["4", "4", "1", "0", "2", "4", "0", "3", "1", "0", "0 30 60"]
    assert json.loads("".join(lines[11:]))["peak_force"] == pytest.approx(60)
    exported = set(shell("nm -D --defined-only my*/lib/libfractree.so | grep -o ' fr_[a-z_]*$'").stdout.split())
    assert exported == set(re.findall(r"FR_PUBLIC .*?(fr_\w+)\(", Path("my prefix/include/fractree.h").read_text()))
    shell(f'{MAKE} uninstall PREFIX="$PWD/my prefix"')
    assert [path for path in Path("my prefix").rglob("*") if not path.is_dir()] == []


@pytest.mark.parametrize("tool", TOOLS)
def test_manual_page_and_completion_have_every_option(tool):
    options = options_of(tool)
    page = shell(f"{tool} --manual").stdout.replace("\\-", "-")
    assert len(options) >= 10 and re.findall(r"\\fB(--[\w-]+)\\fR", page) == options
    assert complete(tool, "-", tool) == options


def complete(tool, word, before):
    return shell(f'source <({tool} --completion); _fractree_{tool} {tool} "{word}" "{before}"; '
                 'echo "${COMPREPLY[@]}"').stdout.split()


def test_completion_knows_values():
    assert complete("solve", "solver.tol", "--set") == ["solver.tolerance="]
    assert complete("post", "", "--step") == ["peak", "last"]
    assert "damage" in complete("post", "d", "--field")
    assert complete("post", "", "--png") == []


def test_versions_agree():
    version = shell("solve --version").stdout.split()[-1]
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text()
    assert (ROOT / "debian/changelog").read_text().startswith(f"fractree ({version})")
