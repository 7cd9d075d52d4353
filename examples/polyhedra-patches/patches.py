"""Prints one of the four patches of Selimotic 2008, 3.3.1, named by its number of cells. The figures
are lost, so only those numbers and the kinds of cell are the source's."""
import random
import sys

from grains import Polyhedron, clip, mesh_text, prism, rectangle, voronoi

PLANES = [((1, 0.2, 0.1), 0.62), ((-0.15, 1, 0.25), 0.57), ((0.2, -0.1, 1), 0.53), ((1, 1.1, 0.9), 1.56)]


def cut_cube(planes: int) -> list[Polyhedron]:
    """Three planes make 8 cells, and four 15."""
    cells = [prism(rectangle((0, 0), (1, 1)), 0, 1)]
    for normal, level in PLANES[:planes]:
        halves = [clip(cell, tuple(sign * n for n in normal), sign * level) for cell in cells for sign in (1, -1)]
        cells = [cell for cell in halves if cell]
    return cells


def patch(count: int) -> list[Polyhedron]:
    if count in (8, 15):
        return cut_cube(3 if count == 8 else 4)
    chance = random.Random(count)
    return voronoi([(chance.random(), chance.random(), chance.random()) for _ in range(count)], 1)


if __name__ == "__main__":
    print(mesh_text(patch(int(sys.argv[1]))), end="")
