"""Writes OOFEM's input from a pixel mesh and its settings, runs it, and reads its load curve.

OOFEM must have been built with PETSc.
"""
import re
import shlex
import tempfile
from pathlib import Path

from timing import Failure, Run, measure, widest_blas

AXES = "xyz"
# OOFEM numbers a brick's upper face first, clockwise from above.
ELEMENTS = {2: ("planestress2d", [0, 1, 2, 3]), 3: ("lspace", [4, 7, 6, 5, 0, 3, 2, 1])}
CHOLMOD = "-mat_type seqaij -ksp_type preonly -pc_type cholesky -pc_factor_mat_solver_type cholmod"
SOLVERS = {
    2: ("lstype 3 smtype 7 stiffmode 1 manrmsteps 10", CHOLMOD),
    3: ("lstype 3 smtype 7 stiffmode 1 manrmsteps 3", CHOLMOD),
}


class Mesh:
    """The text twin of a mesh whose cells are all single pixels."""

    def __init__(self, text):
        arrays = {}
        for line in text.splitlines()[1:-1]:
            if line.startswith(("array ", "optional ")):
                rows = arrays[line.split()[1]] = []
            else:
                rows.append(line)

        def numbers(name):
            return [[float(word) for word in row.split()] for row in arrays[name]]

        def column(name):
            return [int(value) for row in numbers(name) for value in row]

        if set(column("cell.size")) != {1} or set(column("cell.frame")) != {0}:
            raise Failure("OOFEM's input needs a mesh of single pixels")
        self.dimension, = column("dimension")
        self.pixel, = numbers("scan.pixel")
        self.positions = [[value * size for value, size in zip(row, self.pixel)] for row in numbers("node.position")]
        self.phases = column("cell.phase")
        nodes, corners = column("cell.nodes"), 2 ** self.dimension
        self.cells = [nodes[first:first + corners] for first in range(0, len(nodes), corners)]
        self.settings = {}
        for section, name, key, value, _ in map(shlex.split, arrays["settings"]):
            self.settings.setdefault((section, name), {})[key] = value

    def sections(self, kind):
        return [keys for (section, _), keys in self.settings.items() if section == kind]

    def section(self, kind):
        return self.settings.get((kind, ""), {})

    def select(self, where):
        nodes = range(len(self.positions))
        for term in where.split():
            name, span = term.split("=")
            values = [position[AXES.index(name)] for position in self.positions]
            ends = [{"min": min, "max": max}[end](values) if end.isalpha() else float(end) for end in span.split("..")]
            nodes = [node for node in nodes if ends[0] - 1e-9 <= values[node] <= ends[-1] + 1e-9]
        if not nodes:
            raise Failure(f"no node lies at {where}")
        return nodes


def tension_test(mesh, axis):
    """The faces of a frictionless test, and pins that stop rigid motion without carrying force."""
    low, high = (mesh.select(f"{AXES[axis]}={end}") for end in ("min", "max"))
    first, *others = [other for other in range(mesh.dimension) if other != axis]
    near, far = (extreme(low, key=lambda node: mesh.positions[node][first]) for extreme in (min, max))
    pins = [([near], first, 0)] + [([near, far], other, 0) for other in others]
    return [(low, axis, 0), *pins, (high, axis, 1)]


def supports(mesh):
    """Nodes, their axis, and their displacement at a load factor of one."""
    test = mesh.section("load").get("test")
    if test:
        require(test, "tension-x", "tension-y", "tension-z")
        return tension_test(mesh, AXES.index(test[-1]))
    found = []
    for kind in ("fix", "move"):
        for keys in mesh.sections(kind):
            for axis, name in enumerate(AXES):
                if f"u{name}" in keys:
                    if kind == "fix":
                        require(keys[f"u{name}"], "0")
                    found.append((mesh.select(keys["where"]), axis, float(keys[f"u{name}"])))
    return found


def require(value, *known):
    if value not in known:
        raise Failure(f"OOFEM's input is written for {' or '.join(known)}, not {value}")


def materials(mesh):
    phases = mesh.sections("phase")
    elastic = [phase.get("law", "none") == "none" for phase in phases]
    # Phases that cannot damage stay out of the average, as in Fractree.
    regions = listed([int(flag) for flag in elastic])
    require(mesh.section("nonlocal")["weight"], "bell")
    for number, phase in enumerate(phases, 1):
        common = f"{number} d 0 talpha 0 e {phase['young']} n {phase['poisson']}"
        if elastic[number - 1]:
            yield f"isole {common}"
            continue
        require(phase["law"], "exponential")
        require(phase["strain"], "modified-von-mises")
        yield (f"idmnl1 {common} damlaw 0 e0 {phase['eps0']} ef {phase['epsf']} equivstraintype 3 k {phase['k']} "
               f"maxomega 0.99999999 wft 1 r {mesh.section('nonlocal')['radius']} regionmap {regions}")


def convergence(mesh, moved):
    """OOFEM holds each direction's residual against the elements' forces in that direction.

    Across a 3D test those are small, which would be stricter than our test against the reactions.
    So the reactions at the material's strength are added to its scale.
    """
    record = f"maxiter 5000 rtolf {mesh.section('solver').get('tolerance', '1e-4')}"
    if mesh.dimension == 3:
        strength = max(float(phase["young"]) * float(phase.get("eps0", 0)) for phase in mesh.sections("phase"))
        scale = strength * mesh.pixel[0] ** 2 * (2 * len(moved) / len(mesh.positions)) ** 0.5
        record += f" forcescaledofs 3 1 2 3 forcescale {listed([scale] * 3)}"
    return record


def listed(values):
    return " ".join(map(str, [len(values), *values]))


class Job:
    """OOFEM's input and options for a mesh."""

    def __init__(self, mesh):
        load = mesh.section("load")
        self.steps = int(load["steps"])
        self.increment = float(load["to"]) / self.steps
        held = supports(mesh)
        self.moved = {(node + 1, axis + 1): value for nodes, axis, value in held if value for node in nodes}
        self.solver, self.options = SOLVERS[mesh.dimension]
        self.text = "\n".join(self.records(mesh, [support for support in held if not support[2]])) + "\n"

    def records(self, mesh, fixed):
        phases = len(mesh.sections("phase"))
        element, order = ELEMENTS[mesh.dimension]
        yield "/dev/stdout"
        yield "The same specimen as Fractree's"
        # With ddm a step's first solve is also its predictor, which saves a factorisation.
        yield (f"nonlinearstatic nsteps {self.steps} controlmode 1 refloadmode 1 {self.solver} "
               f"{convergence(mesh, self.moved)} "
               f"ddm {listed([number for unknown in self.moved for number in unknown])} "
               f"ddv {listed([value * self.increment for value in self.moved.values()])} ddltf 1 nmodules 0")
        if mesh.dimension == 2:
            require(mesh.section("model")["plane"], "stress")
        yield "domain 2dplanestress" if mesh.dimension == 2 else "domain 3d"
        yield "outputmanager tstep_all"
        yield (f"ndofman {len(mesh.positions)} nelem {len(mesh.cells)} ncrosssect {phases} nmat {phases} "
               f"nbc {len(fixed)} nic 0 nltf 1 nset {phases + len(fixed)}")
        for number, position in enumerate(mesh.positions, 1):
            yield f"node {number} coords {listed((position + [0])[:3])}"
        # The non-local average crashes unless each element names its own material.
        for number, (nodes, phase) in enumerate(zip(mesh.cells, mesh.phases), 1):
            yield f"{element} {number} nodes {listed([nodes[corner] + 1 for corner in order])} mat {phase + 1}"
        thickness = f"thick {mesh.section('model')['thickness']} " if mesh.dimension == 2 else ""
        for number in range(1, phases + 1):
            yield f"simplecs {number} {thickness}material {number} set {number}"
        yield from materials(mesh)
        for number, (_, axis, _) in enumerate(fixed, 1):
            yield f"boundarycondition {number} loadtimefunction 1 dofs 1 {axis + 1} values 1 0 set {phases + number}"
        yield "constantfunction 1 f(t) 1"
        for phase in range(phases):
            cells = [number for number, own in enumerate(mesh.phases, 1) if own == phase]
            yield f"set {phase + 1} elements {listed(cells)}"
        for number, (nodes, _, _) in enumerate(fixed, phases + 1):
            yield f"set {number} nodes {listed([node + 1 for node in nodes])}"

    def run(self, executable, cores, budget):
        """If the budget ends first, the time is that at which the last whole step was printed."""
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "input").write_text(self.text)
            command = [executable, "-f", "input", "-qo", "log", *self.options.split()]
            seconds, megabytes, lines = measure([command], cores, budget, folder, widest_blas())
        curve, iterations, finished, reactions, needed = [], 0, 0, {}, 0
        for second, line in lines:
            if match := re.match(r"Reached load level.* in (\d+) iterations", line):
                reactions, needed = {}, int(match[1])
            elif match := re.fullmatch(r"\s*(\d+) +(\d) +([-+]\S+e\S+)\n", line):
                reactions[int(match[1]), int(match[2])] = float(match[3])
                if reactions.keys() == self.moved.keys():
                    force = sum(reactions[unknown] * value for unknown, value in self.moved.items())
                    curve.append(((len(curve) + 1) * self.increment, force))
                    iterations += needed
                    finished = second
        if len(curve) < self.steps and seconds < budget:
            raise Failure(f"OOFEM gave up after {len(curve)} of {self.steps} steps")
        if not curve:
            raise Failure(f"OOFEM finished no step in {budget:g} s")
        return Run(seconds if len(curve) == self.steps else finished, megabytes, curve, f"{iterations} iterations")
