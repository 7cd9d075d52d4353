"""Stands in for `assemble`: gives a 2D mesh of equal squares the bilinear finite element.

    img2tree -c plate.ini | tree2mesh | python3 bilinear.py | solve
"""
import sys

import numpy as np
from numpy.typing import NDArray

import fractree


def strain_matrix(corners: NDArray[np.float64], x: float, y: float, poisson: float) -> NDArray[np.float64]:
    """From the corners' displacements to xx, yy, zz and tensor shear in plane stress, within a unit square."""
    along_x = 2 * corners[:, 0] * (0.5 + 2 * corners[:, 1] * y)
    along_y = 2 * corners[:, 1] * (0.5 + 2 * corners[:, 0] * x)
    matrix = np.zeros((4, 8))
    matrix[0, 0::2], matrix[1, 1::2] = along_x, along_y
    matrix[2] = -poisson / (1 - poisson) * (matrix[0] + matrix[1])
    matrix[3, 0::2], matrix[3, 1::2] = along_y / 2, along_x / 2
    return matrix


def stiffness(corners: NDArray[np.float64], poisson: float) -> NDArray[np.float64]:
    """For unit modulus and thickness, by Gauss's rule of 2 x 2 points."""
    trace = np.array([1, 1, 1, 0])
    elasticity = (np.diag([1, 1, 1, 2]) + poisson / (1 - 2 * poisson) * np.outer(trace, trace)) / (1 + poisson)
    matrices = [strain_matrix(corners, x, y, poisson) for x, y in corners / np.sqrt(3)]
    return np.asarray(sum(matrix.T @ elasticity @ matrix for matrix in matrices) / 4)


def main() -> None:
    mesh = fractree.read()
    settings = mesh.settings()
    corners, pixel = mesh["shape.nodes"], mesh["scan.pixel"][0]
    if corners.shape != (4, 2) or pixel[0] != pixel[1] or settings.get("model", {}).get("plane") != "stress":
        sys.exit("bilinear.py needs square pixels, [tree] max = 1 and [model] plane = stress")
    ratios = [float(keys["poisson"]) for title, keys in settings.items() if title.startswith("phase ")]

    model = fractree.Document("model", dict(mesh.arrays))
    model["commands"] = [*mesh["commands"][:, 0], "python3 bilinear.py"]
    model["parts"] = 1
    model["pattern.shape"] = [0] * len(ratios)
    model["pattern.stiffness"] = np.ravel([stiffness(corners, ratio) for ratio in ratios])
    model["pattern.strain"] = np.ravel([strain_matrix(corners, 0, 0, ratio) / pixel[0] for ratio in ratios])
    model["cell.pattern"] = mesh["cell.phase"]
    fractree.write(model)


if __name__ == "__main__":
    main()
