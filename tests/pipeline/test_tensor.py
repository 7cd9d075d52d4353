"""The effective elastic tensor."""
import json
from pathlib import Path

import numpy as np
import pytest

from homogenise import homogenise, isotropic, laminate, pixel_stiffness
from support import BUILD, ROOT, arrays, first_stage, large, refusal, shell, summary

CONDITIONS = ["uniform-stress", "periodic", "uniform-strain"]
PHASES = """
[image]
file = scan.npy
[phase soft]
values = 1
young = 1000
poisson = 0.3
[phase stiff]
values = 2
young = 20000
poisson = 0.15
"""


def laws(dimension, plane="stress"):
    return {1: isotropic(1000, 0.3, dimension, plane), 2: isotropic(20000, 0.15, dimension, plane)}


def meshed(labels, *settings):
    """`labels` is indexed by x, y and z."""
    np.save("scan.npy", np.ascontiguousarray(np.flip(labels, 1).T, np.uint8))
    return f"{first_stage(PHASES, *settings)} -q | tree2mesh -q"


def found(labels, conditions, *settings):
    return summary(f"{meshed(labels, f'load.test={conditions}', *settings)} | solve -q")


def tensor(labels, conditions, *settings):
    return np.array(found(labels, conditions, *settings)["effective_tensor"])


def close(value, expected, share=1e-7):
    return np.abs(value - expected).max() <= share * np.abs(expected).max()


def speckled(shape, seed, pores=0.0):
    """Two phases at random, and pores that leave the rest in one piece."""
    random = np.random.default_rng(seed)
    labels = random.integers(1, 3, shape)
    even = (np.indices(shape) % 2 == 0).all(axis=0)
    return np.where(even & (random.random(shape) < pores), 0, labels)


@pytest.mark.parametrize("conditions", CONDITIONS)
@pytest.mark.parametrize("shape, settings", [((12, 8), ["model.thickness=3", "image.pixel=0.5 0.2"]),
                                             ((1, 3, 4), ["image.pixel=1 2 3", "model.points=gauss"])])
def test_one_material_gives_its_own_constants(conditions, shape, settings):
    said = found(np.ones(shape), conditions, *settings)
    assert close(said["effective_tensor"], laws(len(shape))[1])
    assert close(said["effective_compliance"], np.linalg.inv(laws(len(shape))[1]))
    expected = {"young_x": 1000, "young_y": 1000, "shear_xy": 1000 / 2.6, "poisson_yx": 0.3, "hill_young": 1000,
                "hill_poisson": 0.3, "hill_shear": 1000 / 2.6, "hill_bulk": 1000 / (1.2 if len(shape) == 3 else 1.4)}
    assert {key: said[key] for key in expected} == pytest.approx(expected)
    assert "peak_force" not in said and said["status"] == "complete"


@pytest.mark.parametrize("element", ["sbfem", "vetfem", "ddpfem"])
@pytest.mark.parametrize("shape, across, settings", [
    ((16, 16), 0, ["model.plane=strain", "image.pixel=0.3 0.7"]), ((8, 8, 8), 1, ["solver.linear=multigrid"])])
def test_a_laminate_gives_its_closed_form_on_a_tree_whose_faces_differ(element, shape, across, settings):
    labels = 1 + (np.indices(shape)[across] == 0)
    own = laws(len(shape), "strain")
    expected = laminate([(1 - 1 / shape[across], own[1]), (1 / shape[across], own[2])], across)
    said = found(labels, "periodic", "tree.max=4", f"mesh.element={element}", *settings)
    assert close(said["effective_tensor"], expected)
    compliance = np.linalg.inv(expected)
    assert said["young_y"] == pytest.approx(1 / compliance[1, 1])
    assert said["poisson_xy"] == pytest.approx(-compliance[0, 1] / compliance[0, 0])
    assert said["poisson_yx"] == pytest.approx(-compliance[0, 1] / compliance[1, 1])


@large
@pytest.mark.parametrize("shape, pixel", [((9, 7), (0.5, 0.8)), ((4, 3, 3), (1, 0.7, 1.2))])
def test_a_porous_specimen_without_symmetry_agrees_with_numpy(shape, pixel):
    """Closely with the same cells, and roughly with multilinear ones, which differ in their bending modes."""
    labels, dimension = speckled(shape, 3, pores=0.4), len(shape)
    settings = ["tree.max=1", "load.test=periodic", "image.pixel=" + " ".join(map(str, pixel))]
    shell(f"{meshed(labels, *settings)} | assemble -q -o scan.model")
    model = arrays("cat scan.model")
    corners = np.array([0, 3, 1, 2] if dimension == 2 else [0, 4, 3, 7, 1, 5, 2, 6])
    order = (corners[:, None] * dimension + np.arange(dimension)).ravel()
    patterns = model["pattern.stiffness"].reshape(2, len(order), -1)[:, order][:, :, order]
    same = {phase + 1: young * patterns[int(model["cell.pattern"][model["cell.phase"] == phase][0])]
            for phase, young in enumerate([1000, 20000])}
    multilinear = {label: pixel_stiffness(law, pixel) for label, law in laws(dimension).items()}
    for conditions in CONDITIONS:
        expected = homogenise(labels, same, pixel, conditions)
        assert np.abs(expected).min() > 1e-5 * expected.max()
        for linear in ("direct", "multigrid"):
            said = summary(f"solve -q --set load.test={conditions} --set solver.linear={linear} scan.model")
            assert close(said["effective_tensor"], expected)
        assert close(said["effective_tensor"], homogenise(labels, multilinear, pixel, conditions), 0.05)


@pytest.mark.parametrize("shape", [(24, 20), (9, 8, 7)])
def test_the_conditions_come_in_order_on_one_mesh_with_pores_and_loose_pieces(shape):
    labels = np.random.default_rng(5).choice(3, shape, p=[0.2, 0.4, 0.4])
    labels[:4, :4] = 1
    shell(f"{meshed(labels, 'load.test=periodic', 'tree.max=4')} -o scan.mesh")
    tensors = [np.array(summary(f"solve -q --set load.test={name} scan.mesh")["effective_tensor"])
               for name in CONDITIONS]
    voigt = sum(np.mean(labels == label) * law for label, law in laws(len(shape)).items())
    for lower, upper in zip([0 * voigt, *tensors], [*tensors, voigt]):
        assert np.linalg.eigvalsh(upper - lower).min() > 0


@pytest.mark.parametrize("shape, void, linear", [((20, 17), 0.33, "direct"), ((11, 9, 10), 0.55, "multigrid")])
def test_the_periodic_tensor_does_not_depend_on_where_the_period_begins(shape, void, linear):
    labels = np.random.default_rng(1).choice(3, shape, p=[void, 0.8 - void, 0.2])
    settings = ["tree.max=1", f"solver.linear={linear}"]
    first = tensor(labels, "periodic", *settings)
    assert np.linalg.eigvalsh(first).min() > 0.1
    assert close(tensor(np.roll(labels, (3, 5, 4)[:len(shape)], range(len(shape))), "periodic", *settings), first)


def test_pieces_that_touch_at_corners_keep_uniform_strain_above_periodic():
    rows = ["0112210122", "2022001101", "0012010120", "0100211221", "2112211202", "0210221200", "1001012022",
            "1022111200", "2200212220", "1212002220", "1221002201"]
    labels = np.array([list(map(int, row)) for row in rows])
    assert np.linalg.eigvalsh(tensor(labels, "uniform-strain") - tensor(labels, "periodic")).min() > 0


def test_unlike_faces_of_a_tree_are_tied_without_a_gap():
    labels = np.ones((32, 32), int)
    labels[:5, 9:14], labels[20:27, 29:], labels[12:19, 3:8] = 0, 2, 0
    fine, tree = (tensor(labels, "periodic", f"tree.max={size}") for size in (1, 4))
    assert close(tree, fine, 0.01) and np.linalg.eigvalsh(tree - fine).min() > 0


@pytest.mark.parametrize("conditions", CONDITIONS[:2])
def test_separate_plates_carry_only_what_lies_in_their_plane(conditions):
    labels = np.zeros((4, 3, 8), int)
    labels[:, :, [0, 3, 4, 7]] = 1
    said = found(labels, conditions)
    expected = np.zeros((6, 6))
    expected[np.ix_([0, 1, 5], [0, 1, 5])] = laws(2)[1] / 2
    assert close(said["effective_tensor"], expected)
    assert [said[key] for key in ("young_x", "young_z", "shear_xz", "poisson_xy")] == pytest.approx([500, 0, 0, 0.3])
    for key in ("poisson_xz", "hill_young", "effective_compliance"):
        assert said[key] is None and said["undefined"][key]


@pytest.mark.parametrize("conditions", CONDITIONS[:2])
def test_rods_carry_their_share_and_fragments_on_the_faces_nothing(conditions):
    labels = np.zeros((8, 8, 5), int)
    labels[3:5, 3:5], labels[[0, 7], 6], labels[[0, 7], 1, 2], labels[2, 0, 0], labels[6, 2, 2] = 1, 1, 2, 2, 2
    said = found(labels, conditions, "solver.linear=multigrid")
    assert close(said["effective_tensor"], np.diag([0, 0, 1000 * 6 / 64, 0, 0, 0]))
    assert any("no solid carries load from the image's face y=min" in warning for warning in said["warnings"])


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_strut_that_joins_up_only_across_the_period_resists_only_its_own_stretch(dimension):
    x, y, *z = np.indices((12, 12, 4)[:dimension])
    labels = ((x - y + 6) % 12 < 3) & (z[0] < 2 if z else True)
    said = found(labels, "periodic", "tree.max=1")
    along = np.array([1, 1, 1] if dimension == 2 else [1, 1, 0, 0, 0, 1])
    assert close(said["effective_tensor"], 1000 * labels.mean() / 4 * np.outer(along, along))
    assert said["young_x"] == 0 and said["effective_compliance"] is None
    assert "no stiffness" in refusal(Path("case.ini"), "load.test=uniform-stress")


def test_the_tensor_can_be_asked_of_a_model_and_ignores_damage_and_yield():
    labels = speckled((6, 5), 2)
    expected = tensor(labels, "periodic")
    shell(f"{meshed(labels, 'phase.soft.strength=1', 'phase.soft.fracture_energy=0.1')} | assemble -q"
          " | solve -q --set load.test=periodic -o out.result")
    assert close(summary("cat out.result")["effective_tensor"], expected)
    assert close(summary("solve -q out.result")["effective_tensor"], expected)
    assert close(tensor(labels, "periodic", "phase.soft.yield=0.01"), expected)
    shell("post --png shear.png --field stress-xy --step 3 out.result")


@large
def test_multigrid_is_as_quick_across_the_period_and_threads_change_nothing():
    x, y, z = np.indices((26, 24, 21))
    labels = np.where((x - 2) ** 2 + (y - 9) ** 2 + (z - 19) ** 2 < 50, 2, 1)
    shell(f"{meshed(labels, 'load.test=periodic', 'tree.max=1')} -o scan.mesh")
    runs = [summary(f"solve -q -j {threads} scan.mesh") for threads in (1, 2)]
    assert runs[0] == runs[1] and runs[0]["iterations"] < 6 * 15


@pytest.mark.parametrize("setting, word", [("mesh.element=nmm4", "nmm4"), ("adapt.error=0.1", "[adapt]"),
                                           ("gravity.g=0 -9.8", "[gravity]"), ("image.ends=trim", "ends")])
def test_what_does_not_go_with_a_tensor_is_refused(setting, word):
    meshed(np.ones((8, 8)))
    assert word in refusal(PHASES, "load.test=periodic", setting)


def test_a_mesh_that_was_trimmed_for_another_load_is_refused():
    labels = np.ones((8, 8), int)
    labels[6, :3], labels[7, 2] = 0, 0
    assert "run tree2mesh again" in shell(f"{meshed(labels)} | solve --set load.test=periodic -o out", 1).stderr


SMOOTH = PHASES.replace("file = scan.npy", "size = 16 16\npixel = 1\n[mesh]\nsmooth = yes\n[tree]\nmax = 4").replace(
    "values", "; values") + "[shape inclusion]\nphase = stiff\n"


def test_a_smooth_laminate_has_layers_that_end_within_pixels():
    command = first_stage(SMOOTH, "shape.inclusion.box=y=1.3..4.6", "load.test=periodic")
    expected = laminate([(1 - 3.3 / 16, laws(2)[1]), (3.3 / 16, laws(2)[2])], 1)
    assert close(summary(f"{command} | tree2mesh | solve")["effective_tensor"], expected, 1e-5)


def test_smooth_faces_that_differ_are_refused_unless_they_need_not_match():
    same = ["shape.inclusion.circle=1 7 4.3", "phase.stiff.young=1000", "phase.stiff.poisson=0.3"]
    assert "smooth = yes" in refusal(SMOOTH, *same, "load.test=periodic")
    for conditions in ("uniform-strain", "uniform-stress"):
        command = first_stage(SMOOTH, *same, f"load.test={conditions}")
        assert close(summary(f"{command} | tree2mesh | solve")["effective_tensor"], laws(2)[1])


@large
def test_the_example_has_rayleighs_shear_modulus():
    shell(f"env -u MAKEFLAGS make -C {ROOT}/examples/fibres BIN={BUILD}/bin OUT=$PWD")
    lower, periodic, upper = (json.loads(Path(f"{name}.json").read_text())["shear_xz"] for name in CONDITIONS)
    matrix, fibre = 3000 / 2.7, 72000 / 2.44
    contrast = (fibre - matrix) / (fibre + matrix)
    rayleigh = matrix * (1 + 2 * contrast * 0.4 / (1 - contrast * 0.4 - 0.3058 * contrast ** 2 * 0.4 ** 4))
    assert periodic == pytest.approx(rayleigh, rel=0.005) and lower < periodic < upper
