"""Effective tensors in closed form, and by dense algebra on pixels. None of it uses the tools."""
import itertools

import numpy as np

PAIRS = {2: [(0, 0), (1, 1), (0, 1)], 3: [(0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1)]}


def isotropic(young, poisson, dimension=3, plane="stress"):
    lame, shear = young * poisson / (1 + poisson) / (1 - 2 * poisson), young / 2 / (1 + poisson)
    if dimension == 2 and plane == "stress":
        lame = 2 * lame * shear / (lame + 2 * shear)
    normal = np.arange(len(PAIRS[dimension])) < dimension
    return lame * np.outer(normal, normal) + shear * np.diag(1 + normal)


def laminate(layers, across):
    """Backus's average of (share, stiffness) layers whose normal is an axis."""
    pairs = PAIRS[2 if len(layers[0][1]) == 3 else 3]
    n = [i for i, pair in enumerate(pairs) if across in pair]
    t = [i for i in range(len(pairs)) if i not in n]
    nn, nt, tn, tt = np.ix_(n, n), np.ix_(n, t), np.ix_(t, n), np.ix_(t, t)
    series = np.linalg.inv(sum(f * np.linalg.inv(c[nn]) for f, c in layers))
    coupling = sum(f * np.linalg.solve(c[nn], c[nt]) for f, c in layers)
    result = np.zeros_like(layers[0][1])
    result[nn], result[nt], result[tn] = series, series @ coupling, (series @ coupling).T
    result[tt] = sum(f * (c[tt] - c[tn] @ np.linalg.solve(c[nn], c[nt])) for f, c in layers)
    result[tt] += coupling.T @ series @ coupling
    return result


def pixel_stiffness(law, pixel):
    dimension = len(pixel)
    signs = np.array(list(itertools.product((-1, 1), repeat=dimension)))
    total = 0
    for point in signs / np.sqrt(3):
        factors = (1 + signs * point) / 2
        slopes = signs / np.array(pixel) * factors.prod(axis=1, keepdims=True) / factors
        strain = np.zeros((len(law), len(signs), dimension))
        for row, (i, j) in enumerate(PAIRS[dimension]):
            strain[row, :, i], strain[row, :, j] = slopes[:, j], slopes[:, i]
        strain = strain.reshape(len(law), -1)
        total = total + strain.T @ law @ strain * np.prod(pixel) / len(signs)
    return total


def balance(stiffness, loads):
    """Faint springs stop the rigid motions, on which the loads do no work."""
    return np.linalg.solve(stiffness + 1e-13 * stiffness.max() * np.eye(len(stiffness)), loads)


def homogenise(labels, cells, pixel, conditions):
    """`labels` is indexed by x, y and z. 0 is void, and the solid must be one piece. `cells` has their matrices."""
    dimension, size = labels.ndim, np.array(labels.shape)
    corners = np.array(list(itertools.product((0, 1), repeat=dimension)))
    points = np.indices(size + 1).reshape(dimension, -1).T
    stiffness = np.zeros((points.size, points.size))
    for at in np.argwhere(labels):
        nodes = np.ravel_multi_index((at + corners).T, size + 1)
        unknowns = (nodes[:, None] * dimension + np.arange(dimension)).ravel()
        stiffness[np.ix_(unknowns, unknowns)] += cells[labels[tuple(at)]]
    volume = np.prod(size * pixel)
    cases = np.zeros((len(points), dimension, len(PAIRS[dimension])))
    if conditions == "uniform-stress":
        for case, pair in enumerate(PAIRS[dimension]):
            for across, along in {pair, pair[::-1]}:
                both = np.argwhere((labels.take([0], across) > 0) & (labels.take([-1], across) > 0))
                force = volume / (size * pixel)[across] / len(both) / (len(corners) / 2)
                for at, corner in itertools.product(both, corners):
                    node = at + corner * np.where(np.arange(dimension) == across, size, 1)
                    cases[np.ravel_multi_index(node, size + 1), along, case] += force * (2 * corner[across] - 1)
        cases = cases.reshape(points.size, -1)
        return volume * np.linalg.inv(cases.T @ balance(stiffness, cases))
    for case, (i, j) in enumerate(PAIRS[dimension]):
        cases[:, i, case] += points[:, j] * pixel[j] / 2
        cases[:, j, case] += points[:, i] * pixel[i] / 2
    cases = cases.reshape(points.size, -1)
    images = np.eye(labels.size)[np.ravel_multi_index((points % size).T, size)]
    if conditions == "uniform-strain":
        images[(points % size == 0).any(axis=1)] = 0
    free = np.kron(images, np.eye(dimension))
    loads = free.T @ stiffness @ cases
    relief = loads.T @ balance(free.T @ stiffness @ free, loads)
    return (cases.T @ stiffness @ cases - relief) / volume
