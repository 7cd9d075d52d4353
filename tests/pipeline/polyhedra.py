"""Five kinds of mesh on the unit cube or square, and fields that are prescribed on their boundaries."""
import itertools
import sys
from pathlib import Path

import numpy as np

from support import ROOT, shell

sys.path += [str(ROOT / "python"), str(ROOT / "examples/polyhedra-grains")]
import fractree  # noqa: E402
from grains import clip, mesh_text, prism, rectangle, scattered, voronoi  # noqa: E402

SOLID = "[phase solid]\nyoung = 1\npoisson = 0.3\n[solver]\ntolerance = 1e-12\n"


def squares(along):
    return [rectangle((x / along, y / along), ((x + 1) / along, (y + 1) / along))
            for x in range(along) for y in range(along)]


def layers(polygons, along):
    return [prism(polygon, z / along, (z + 1) / along) for z in range(along) for polygon in polygons]


def with_hanging_nodes(polygon, nodes):
    middles = [tuple((np.add(a, b) / 2).round(9)) for a, b in zip(polygon, polygon[1:] + polygon[:1])]
    exact = [tuple(np.add(a, b) / 2) for a, b in zip(polygon, polygon[1:] + polygon[:1])]
    return [point for corner, middle, place in zip(polygon, middles, exact)
            for point in ([corner, place] if middle in nodes else [corner])]


def angles(along, arm=0.5):
    """Each square is an L and a smaller square, and those of four neighbours meet."""
    polygons = []
    for x, y in itertools.product(range(along), repeat=2):
        for outline in ([(0, 0), (1, 0), (1, arm), (arm, arm), (arm, 1), (0, 1)], rectangle((arm, arm), (1, 1))):
            placed = [((x + abs(x % 2 - a)) / along, (y + abs(y % 2 - b)) / along) for a, b in outline]
            polygons.append(placed[::-1] if (x + y) % 2 else placed)
    return polygons


def cut(along):
    normal, level = np.array([1, 0.83, 0.57]), 1.171
    halves = [clip(cell, tuple(sign * normal), sign * level) for cell in layers(squares(along), along)
              for sign in (1, -1)]
    return [cell for cell in halves if cell]


def octree(along):
    """The octant at the origin is refined."""
    fine = [cell for cell in layers(squares(2 * along), 2 * along) if np.max(cell[1]) <= 0.5]
    nodes = {tuple(np.round(point, 9)) for cell in fine for facet in cell for point in facet}

    def parts(facet):
        middle, rim = tuple(np.mean(facet, axis=0)), with_hanging_nodes(facet, nodes)
        if tuple(np.round(middle, 9)) not in nodes:
            return [rim]
        return [[rim[i - 1], rim[i], rim[i + 1], middle] for i in range(0, 8, 2)]

    return fine + [[part for facet in cell for part in parts(facet)]
                   for cell in layers(squares(along), along) if np.max(cell[1]) > 0.5]


MESHES = {
    "cube": lambda along: layers(squares(along), along),
    "cut": cut,
    "octree": octree,
    "L": lambda along: layers(angles(along), along),
    "voronoi": lambda along: voronoi(scattered(3, along, 1), 1),
}


def rows_of(document):
    """Each cell's nodes and pattern."""
    counts = document["shape.counts"][document["cell.shape"][:, 0], 0]
    return zip(np.split(document["cell.nodes"][:, 0], np.cumsum(counts)[:-1]), document["cell.pattern"][:, 0])


def solve_mesh(cells, case, *settings):
    """The result, the nodes in mm, and their displacements."""
    Path("hand.mesh").write_text(mesh_text(cells))
    Path("hand.ini").write_text(case)
    return solve_again(*settings)


def solve_again(*settings):
    shell(f"solve -c hand.ini {' '.join(f'--set {setting}' for setting in settings)} hand.mesh >hand.result")
    result = fractree.read("hand.result")
    fields = result.fields()
    return (result, result["scan.origin"] + result["node.position"] * result["scan.pixel"],
            fields[max(fields)]["field.displacement"])


def prescribed(cells, field):
    """A support for each node on the boundary."""
    points = np.array([point for cell in cells for item in cell for point in np.atleast_2d(item)])
    points = points[np.unique(points.round(9), axis=0, return_index=True)[1]]
    points = points[(np.abs(points - 0.5) > 0.5 - 1e-9).any(axis=1)]
    return "".join(f"[move n{i}]\nwhere = {' '.join(f'{axis}={x!r}' for axis, x in zip('xyz', point))}\n"
                   + "".join(f"u{axis} = {u!r}\n" for axis, u in zip("xyz", moved))
                   for i, (point, moved) in enumerate(zip(points.tolist(), field(points).tolist())))


def harmonic(points):
    """In equilibrium without a body force, whatever Poisson's ratio, since it has no dilatation."""
    x, y, z = np.moveaxis(points, -1, 0)
    return np.stack([np.exp(x) * np.sin(y) + np.exp(z) * np.cos(x), np.exp(x) * np.cos(y) + np.exp(y) * np.sin(z),
                     np.exp(y) * np.cos(z) + np.exp(z) * np.sin(x)], axis=-1)


def harmonic_gradient(points):
    return np.stack([harmonic(points + 1e-20j * step).imag / 1e-20 for step in np.eye(3)], axis=-1)


def energy_density(gradient, poisson=0.3):
    """Twice that of a unit modulus."""
    strain = (gradient + np.swapaxes(gradient, -1, -2)) / 2
    return ((strain ** 2).sum(axis=(-1, -2))
            + poisson / (1 - 2 * poisson) * np.trace(strain, axis1=-1, axis2=-2) ** 2) / (1 + poisson)


def quadrature(cell):
    """Points and weights that are exact for quadrics, on signed tetrahedra."""
    corners = np.array([[cell[0][0], facet[0], a, b] for facet in cell[1:] for a, b in zip(facet[1:], facet[2:])])
    shares = np.full((4, 4), (5 - 5 ** 0.5) / 20) + np.eye(4) / 5 ** 0.5
    return (shares @ corners).reshape(-1, 3), np.repeat(np.linalg.det(corners[:, 1:] - corners[:, :1]) / 24, 4)


def strains_and_energy(result, moved):
    """Each cell's mean strain, and twice the energy of all."""
    assert not result["cell.frame"].any()
    sizes = 3 * result["shape.counts"][result["pattern.shape"][:, 0], 0]
    stiffnesses = np.split(result["pattern.stiffness"][:, 0], np.cumsum(sizes ** 2))
    strains = np.split(result["pattern.strain"][:, 0], np.cumsum(6 * sizes))
    means, energy = [], 0
    for size, (own, pattern) in zip(result["cell.size"][:, 0].astype(float), rows_of(result)):
        u = moved[own].ravel()
        means.append(strains[pattern].reshape(6, -1) @ u / size)
        energy += size * u @ stiffnesses[pattern].reshape(len(u), -1) @ u
    return np.array(means)[:, [[0, 3, 5], [3, 1, 4], [5, 4, 2]]], energy


def harmonic_errors(cells, elements):
    """For each element, in energy and at the nodes. The first is that of each cell's mean strain, and all the
    energy that the cell has beyond it, so it bounds the error at the element's points."""
    Path("hand.mesh").write_text(mesh_text(cells))
    Path("hand.ini").write_text(SOLID + prescribed(cells, harmonic))
    points, weights = zip(*map(quadrature, cells))
    owners = np.repeat(np.arange(len(cells)), list(map(len, weights)))
    weights, exact = np.concatenate(weights), harmonic_gradient(np.concatenate(points))
    errors = []
    for element in elements:
        result, nodes, moved = solve_again(f"mesh.element={element}")
        means, energy = strains_and_energy(result, moved)
        error = energy + weights @ (energy_density(exact - means[owners]) - energy_density(means)[owners])
        inner = (np.abs(nodes - 0.5) < 0.5 - 1e-9).all(axis=1)
        errors.append(np.sqrt([error / (weights @ energy_density(exact)),
                               np.sum((moved - harmonic(nodes))[inner] ** 2) / len(nodes)]))
    return errors
