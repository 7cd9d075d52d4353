/* Turns voxels into smoothed quadrilaterals, as lib/picture/skin.c does. */
/* exported wrapVoxels, sharpSurface */

const ROUNDS = 6;
const LEASH = 0.4;

/* With an empty voxel all round, so that no neighbour lies outside. */
function unpack({ size, runs }) {
  const strides = [1, size[0] + 2, (size[0] + 2) * (size[1] + 2)];
  const voxels = new Uint8Array(strides[2] * (size[2] + 2));
  const bytes = atob(runs);
  for (let at = 0, first = 0, full = false; at < bytes.length; full = !full) {
    let length = 0;
    for (let scale = 1, more = true; more; scale *= 128) {
      length += scale * (bytes.charCodeAt(at) % 128);
      more = bytes.charCodeAt(at++) > 127;
    }
    for (let voxel = first; full && voxel < first + length; voxel++) {
      const row = Math.floor(voxel / size[0]);
      voxels[(voxel % size[0]) + 1 + ((row % size[1]) + 1) * strides[1] + (Math.floor(row / size[1]) + 1) * strides[2]] = 1;
    }
    first += length;
  }
  return { voxels, strides };
}

function relax(homes, quads, size) {
  const points = Float32Array.from(homes);
  for (let round = 0; round < ROUNDS; round++) {
    const sums = new Float32Array(points.length);
    const counts = new Float32Array(points.length / 3);
    for (let corner = 0; corner < quads.length; corner++) {
      const own = quads[corner];
      const next = quads[corner % 4 === 3 ? corner - 3 : corner + 1];
      for (let axis = 0; axis < 3; axis++) sums[3 * own + axis] += points[3 * own + axis] + 2 * points[3 * next + axis];
      counts[own] += 3;
    }
    for (let index = 0; index < points.length; index++) {
      const home = homes[index];
      const leash = home === 0 || home === size[index % 3] ? 0 : LEASH;
      points[index] = Math.min(home + leash, Math.max(home - leash, sums[index] / counts[Math.floor(index / 3)]));
    }
  }
  return points.map((value, index) => value / size[index % 3]);
}

/* `points` are shares of the box, three numbers each; `quads` has four points each, wound outwards. */
function wrapVoxels(packed) {
  const { voxels, strides } = unpack(packed);
  const numbers = new Int32Array(voxels.length).fill(-1);
  const [homes, quads] = [[], []];
  const addCorner = (place) => {
    if (numbers[place] < 0) {
      numbers[place] = homes.length / 3;
      const row = Math.floor((place % strides[2]) / strides[1]);
      homes.push((place % strides[1]) - 1, row - 1, Math.floor(place / strides[2]) - 1);
    }
    quads.push(numbers[place]);
  };
  for (let axis = 0; axis < 3; axis++) {
    const [along, first, second] = [0, 1, 2].map((turn) => strides[(axis + turn) % 3]);
    for (let place = along; place < voxels.length; place++) {
      if (voxels[place] === voxels[place - along]) continue;
      const ring = [place, place + first, place + first + second, place + second];
      (voxels[place] ? ring.reverse() : ring).forEach(addCorner);
    }
  }
  return { points: relax(homes, quads, packed.size), quads: Int32Array.from(quads), closed: true };
}

function sharpSurface(corners) {
  const quads = Int32Array.from({ length: corners.length / 3 }, (_, index) => index);
  return { points: Float32Array.from(corners), quads, closed: false };
}
