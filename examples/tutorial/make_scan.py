"""Writes scan.tif: a made-up CT scan of a small concrete core, blurred and noisy as real ones are."""
import numpy as np
import numpy.typing as npt
import tifffile  # type: ignore[import]
from scipy.ndimage import gaussian_filter  # type: ignore[import]

SHAPE = (72, 64, 64)
VOXEL = 0.25  # mm
RADIUS = 28
AIR, MORTAR, STONE = 30, 120, 200

Volume = npt.NDArray[np.float64]


def core(random: np.random.Generator) -> Volume:
    z, y, x = np.indices(SHAPE) + 0.5
    greys = np.full(SHAPE, float(MORTAR))
    placed: list[tuple[Volume, float]] = []
    for grey, count, low, high in [(STONE, 8, 8, 11), (AIR, 10, 3, 6), (STONE, 40, 4, 7)]:
        wanted = len(placed) + count
        while len(placed) < wanted:
            centre, radius = random.uniform(0, SHAPE), random.uniform(low, high)
            if all(np.linalg.norm(centre - other) > radius + size + 2 for other, size in placed):
                placed.append((centre, radius))
                greys[np.sqrt((z - centre[0]) ** 2 + (y - centre[1]) ** 2 + (x - centre[2]) ** 2) < radius] = grey
    greys[np.hypot(x - SHAPE[2] / 2, y - SHAPE[1] / 2) > RADIUS] = AIR
    return greys


def main() -> None:
    random = np.random.default_rng(3)
    greys = gaussian_filter(core(random), 0.6) + random.normal(0, 11, SHAPE)
    tifffile.imwrite("scan.tif", greys.round().clip(0, 255).astype(np.uint8), imagej=True, compression="zlib",
                     resolution=(1 / VOXEL, 1 / VOXEL), metadata={"spacing": VOXEL, "unit": "mm", "axes": "ZYX"})


if __name__ == "__main__":
    main()
