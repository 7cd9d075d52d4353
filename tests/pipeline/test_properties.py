"""What must hold for any specimen, tried on seeded random ones."""
import itertools
from pathlib import Path

import numpy as np
import pytest
import tifffile

from support import SOFTENING, arrays, first_stage, forces_at, marks, shell, solve

CASE = f"""
[image]
file = scan.tif
pixel = 1
[phase matrix]
values = 1
{SOFTENING}
[phase grain]
values = 2
young = 50000
poisson = 0.3
[nonlocal]
weight = bell
radius = 2.5
"""

SEEDED = pytest.mark.parametrize("dimension, seed", [(2, 1), (2, 2), (3, 3), (3, 4)])


def random_labels(seed, shape, count):
    """Grains and pores in a matrix, indexed by x, y and z."""
    random = np.random.default_rng(seed)
    labels = np.ones(shape, np.uint8)
    places = np.moveaxis(np.indices(shape), 0, -1)
    for label in [0, 2] * count:
        labels[np.linalg.norm(places - random.uniform(0, shape), axis=-1) < random.uniform(1, 2.2)] = label
    return labels


def save(labels):
    tifffile.imwrite("scan.tif", np.flip(labels, 1).T, photometric="minisblack")


@SEEDED
def test_tree_is_balanced_and_holds_every_pixel_once(dimension, seed):
    random = np.random.default_rng(seed)
    labels = random_labels(seed, tuple(random.integers(*((70, 130) if dimension == 2 else (20, 40)), dimension)), 3)
    save(labels)
    tree = arrays(first_stage(CASE, "tree.max=32"))
    painted = np.zeros(labels.shape, int)
    levels = np.full(labels.shape, np.nan)
    for corner, level, phase in zip(*(tree[f"cell.{name}"].astype(int) for name in ["corner", "level", "phase"])):
        box = tuple(slice(low, low + 2 ** level) for low in corner)
        assert np.isnan(levels[box]).all() and levels[box].size == 2 ** (level * dimension)
        painted[box], levels[box] = phase + 1, level
    assert (painted == labels).all() and np.nanmax(levels) >= 2
    padded = np.pad(levels, 1, constant_values=np.nan)
    for shift in itertools.product([-1, 0, 1], repeat=dimension):
        # Cells that share a face or an edge; a corner carries no hanging node.
        if np.count_nonzero(shift) < dimension:
            assert not (np.roll(padded, shift, range(dimension)) - padded > 1).any()


@SEEDED
def test_every_format_survives_its_twin(dimension, seed):
    save(random_labels(seed, (13, 10) if dimension == 2 else (5, 6, 4), 1))
    pixel = np.random.default_rng(seed).uniform(0.7, 1)
    shell(f"{first_stage(CASE, f'image.pixel={pixel!r}', 'load.to=0.002', 'load.steps=2')} -o 0 && "
          "tree2mesh -o 1 0 && assemble -o 2 1 && solve -o 3 2 && "
          "for file in 0 1 2 3; do post --text $file | post --binary | cmp - $file || exit; done")
    assert Path("3").stat().st_size > Path("2").stat().st_size


def turned(labels, random):
    """A mirror image, and a turn with mirrors, each with the axis that y has become."""
    yield np.flip(labels, random.integers(labels.ndim)), 1
    order = np.roll(range(labels.ndim), random.integers(1, labels.ndim))
    yield np.flip(labels.transpose(order), random.integers(labels.ndim)), list(order).index(1)


# Cells grow from the origin, so larger ones are symmetric only where they tile the image.
@pytest.mark.parametrize("shape, largest, seed", [((19, 23), 1, 1), ((24, 32), 4, 2), ((7, 9, 6), 1, 3),
                                                  ((8, 12, 8), 2, 4)])
def test_mirrored_and_rotated_specimens_give_the_same_curve(shape, largest, seed):
    labels = random_labels(seed, shape, 3)
    end = 1e-4 * shape[1]
    curves = []
    for specimen, axis in [(labels, 1), *turned(labels, np.random.default_rng(seed))]:
        save(specimen)
        curve = solve(CASE, f"tree.max={largest}", f"load.test=tension-{'xyz'[axis]}", f"load.to={end}",
                      "load.steps=5", "solver.tolerance=1e-7")
        assert curve["max_damage"][-1] > 0.1
        curves.append(forces_at(curve, marks(end, 5)))
    assert curves[1] == pytest.approx(curves[0], rel=1e-5) and curves[2] == pytest.approx(curves[0], rel=1e-5)
