"""Writes a raw grey image of a hole, or of an eighth of a cavity, as a scanner would see it.

    draw.py SIDE RADIUS X Y [Z] > image.raw
"""
import itertools
import math
import sys

BLUR = 0.6  # pixels
REACH = 5


def draw(side: int, radius: float, centre: list[float]) -> bytearray:
    """Rows run from the top, as in any image, and y runs up."""
    image: bytearray = bytearray([255]) * side ** len(centre)
    near = [range(max(int(at - radius) - REACH, 0), min(int(at + radius) + REACH, side)) for at in centre]
    for pixel in itertools.product(*near):
        depth = math.dist([at + 0.5 for at in pixel], centre) - radius
        x, y, z = (*pixel, 0)[:3]
        image[(z * side + side - 1 - y) * side + x] = round(127.5 * (1 + math.erf(depth / BLUR / math.sqrt(2))))
    return image


if __name__ == "__main__":
    sys.stdout.buffer.write(draw(int(sys.argv[1]), float(sys.argv[2]), [float(word) for word in sys.argv[3:]]))
