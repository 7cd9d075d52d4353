/* The crack inside the specimen, to be turned. It is drawn pixel by pixel, so it needs no WebGL. */
/* global byId, printed, wrapVoxels, sharpSurface */
/* exported Crack */

const LAMP = [-0.36, -0.69, 0.63]; /* right, down, and towards the viewer */
const CRACK_COLOUR = [237, 97, 41];
const GLASS_COLOUR = [158, 173, 194];
const MOST_SIDE = 900;
const QUICK_SIDE = 420; /* while it is being turned */

/* The nearest surface at each pixel of a square. */
class Layer {
  constructor(side) {
    this.side = side;
    this.heights = new Float32Array(side * side).fill(-Infinity);
    this.lights = new Float32Array(side * side);
  }

  fillTriangle(places, a, b, c, light) {
    const [x0, y0, z0] = [places[a], places[a + 1], places[a + 2]];
    const [ux, uy, vx, vy] = [places[b] - x0, places[b + 1] - y0, places[c] - x0, places[c + 1] - y0];
    const area = ux * vy - uy * vx;
    if (area === 0) return;
    const left = Math.max(0, Math.ceil(x0 + Math.min(0, ux, vx)));
    const right = Math.min(this.side - 1, x0 + Math.max(0, ux, vx));
    const bottom = Math.min(this.side - 1, y0 + Math.max(0, uy, vy));
    for (let y = Math.max(0, Math.ceil(y0 + Math.min(0, uy, vy))); y <= bottom; y++) {
      for (let x = left; x <= right; x++) {
        const s = ((x - x0) * vy - (y - y0) * vx) / area;
        const t = (ux * (y - y0) - uy * (x - x0)) / area;
        if (s < -1e-4 || t < -1e-4 || s + t > 1.0001) continue;
        const height = z0 + s * (places[b + 2] - z0) + t * (places[c + 2] - z0);
        if (height <= this.heights[y * this.side + x]) continue;
        this.heights[y * this.side + x] = height;
        this.lights[y * this.side + x] = light;
      }
    }
  }

  fill({ points, quads, closed }, project) {
    const places = project(points);
    for (let quad = 0; quad < quads.length; quad += 4) {
      const [a, b, c, d] = [3 * quads[quad], 3 * quads[quad + 1], 3 * quads[quad + 2], 3 * quads[quad + 3]];
      const [ux, uy, uz] = [places[c] - places[a], places[c + 1] - places[a + 1], places[c + 2] - places[a + 2]];
      const [vx, vy, vz] = [places[d] - places[b], places[d + 1] - places[b + 1], places[d + 2] - places[b + 2]];
      const [nx, ny, nz] = [uy * vz - uz * vy, uz * vx - ux * vz, ux * vy - uy * vx];
      /* With y down, a face that looks at the viewer has nz below zero. A fold may hide half of one. */
      const length = Math.sqrt(nx * nx + ny * ny + nz * nz);
      if (closed && nz > 0.5 * length) continue;
      const lit = ((nx * LAMP[0] + ny * LAMP[1] + nz * LAMP[2]) / length) * (closed ? -1 : Math.sign(nz)) || 0;
      const light = 0.36 + 0.64 * Math.min(1, 0.75 * Math.max(0, lit) + 0.125 * (1 + lit) + 0.05);
      this.fillTriangle(places, a, b, c, light);
      this.fillTriangle(places, a, c, d, light);
    }
  }

  /* Opposite samples cancel on a slope, and add up in a hollow or behind a ridge. */
  lightAt(pixel) {
    const { heights, side } = this;
    const reach = Math.round(side / 90);
    let shadow = 0;
    for (let way = 0; way < 4; way++) {
      const step = way < 2 ? reach * (way * (side - 1) + 1) : (reach >> 1) * (side + 2 * way - 5);
      const rise = pixel >= step && pixel + step < heights.length
        ? heights[pixel + step] + heights[pixel - step] - 2 * heights[pixel] : 0;
      if (rise > 0) shadow += rise / (rise + 3 * reach);
    }
    return this.lights[pixel] * (1 - 0.15 * shadow);
  }
}

class Crack {
  constructor(data) {
    this.common = data.common;
    this.canvas = byId("crack");
    this.solid = wrapVoxels(data.common.solid);
    this.cracks = data.slides.some((slide) => slide.crack || slide.sharp.length > 0);
    this.pointers = new Map();
    this.reset();
    byId("crack-panel").hidden = false;
    byId("crack-title").textContent = this.cracks ? "The crack inside the specimen" : "The specimen";
    this.canvas.addEventListener("pointerdown", (event) => {
      this.pointers.set(event.pointerId, event);
      this.canvas.setPointerCapture(event.pointerId);
    });
    this.canvas.addEventListener("pointermove", (event) => this.drag(event));
    this.canvas.addEventListener("lostpointercapture", (event) => {
      this.pointers.delete(event.pointerId);
      this.redraw();
    });
    this.canvas.addEventListener("keydown", (event) => this.press(event));
    this.canvas.addEventListener("wheel", (event) => {
      if (!event.ctrlKey && document.activeElement !== this.canvas) return;
      event.preventDefault();
      this.move(0, 0, 1.1 ** -Math.sign(event.deltaY));
    }, { passive: false });
  }

  reset() {
    [this.around, this.above, this.zoom] = [...this.common.from, 1];
  }

  move(across, down, zoom = 1) {
    this.around -= across;
    this.above = Math.max(-90, Math.min(90, this.above + down));
    this.zoom = Math.max(0.5, Math.min(8, this.zoom * zoom));
    this.redraw();
  }

  drag(event) {
    const before = this.pointers.get(event.pointerId);
    if (!before) return;
    this.pointers.set(event.pointerId, event);
    const other = [...this.pointers.values()].find((pointer) => pointer !== event);
    const gap = (pointer) => 1 + Math.hypot(pointer.clientX - other.clientX, pointer.clientY - other.clientY);
    if (other) this.move(0, 0, gap(event) / gap(before));
    else this.move((event.clientX - before.clientX) / 2, (event.clientY - before.clientY) / 2);
  }

  press(event) {
    const moves = {
      ArrowLeft: [-10, 0], ArrowRight: [10, 0], ArrowUp: [0, -10], ArrowDown: [0, 10],
      "+": [0, 0, 1.2], "=": [0, 0, 1.2], "-": [0, 0, 1 / 1.2], Home: [0, 0],
    };
    if (!moves[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    if (event.key === "Home") this.reset();
    this.move(...moves[event.key]);
  }

  /* From shares of the box to pixels: across, down, and towards the viewer. */
  projection(side) {
    const [around, above] = [this.around, this.above].map((degrees) => (degrees * Math.PI) / 180);
    const { box, upright } = this.common;
    const [up, front] = upright === 1 ? [[0, 1, 0], [0, 0, 1]] : [[0, 0, 1], [0, -1, 0]];
    const scale = (0.94 * this.zoom * side) / Math.hypot(...box);
    const columns = [1, 0, 0].map((right, axis) => {
      const level = Math.cos(around) * front[axis] + Math.sin(around) * right;
      return [
        Math.cos(around) * right - Math.sin(around) * front[axis],
        Math.sin(above) * level - Math.cos(above) * up[axis],
        Math.sin(above) * up[axis] + Math.cos(above) * level,
      ].map((share) => share * scale * box[axis]);
    });
    return (points) => {
      const places = new Float32Array(points.length);
      for (let k = 0; k < 3; k++) {
        const [x, y, z] = columns.map((column) => column[k]);
        const origin = (side - x - y - z) / 2;
        for (let at = 0; at < points.length; at += 3)
          places[at + k] = origin + x * points[at] + y * points[at + 1] + z * points[at + 2];
      }
      return places;
    };
  }

  paint(context, body, glass) {
    const image = context.createImageData(body.side, body.side);
    const bytes = image.data.fill(255);
    const cover = (pixel, colour, light, opacity) => {
      for (let k = 0; k < 3; k++) bytes[4 * pixel + k] += opacity * (colour[k] * light - bytes[4 * pixel + k]);
    };
    for (let pixel = 0; pixel < body.lights.length; pixel++) {
      const cracked = body.lights[pixel] > 0;
      if (cracked) cover(pixel, CRACK_COLOUR, body.lightAt(pixel), 1);
      if (glass.lights[pixel] > 0)
        cover(pixel, GLASS_COLOUR, glass.lightAt(pixel), !this.cracks ? 1 : cracked ? 0.06 : 0.2);
    }
    context.putImageData(image, 0, 0);
  }

  /* The edges of the box that face the viewer, and the axes in a corner. */
  drawLines(context, project, side) {
    const unit = side / this.canvas.clientWidth;
    const origin = project([0, 0, 0]);
    const runs = [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map((end) => project(end).map((value, k) => value - origin[k]));
    Object.assign(context, { strokeStyle: "#555", lineWidth: 0.8 * unit, font: `${13 * unit}px sans-serif` });
    Object.assign(context, { textAlign: "center", textBaseline: "middle" });
    context.beginPath();
    for (const [axis, run] of runs.entries()) {
      for (let corner = 0; corner < 8; corner++) {
        const bits = [0, 1, 2].map((other) => (corner >> other) & 1);
        const faces = bits.some((bit, other) => other !== axis && (2 * bit - 1) * runs[other][2] > 0);
        if (bits[axis] === 1 || !faces) continue;
        const [x, y] = project(bits);
        context.moveTo(x, y);
        context.lineTo(x + run[0], y + run[1]);
      }
      const [across, down] = run.map((value) => (unit * value) / Math.hypot(...run));
      const [x, y] = [36 * unit, side - 36 * unit];
      context.moveTo(x, y);
      context.lineTo(x + 22 * across, y + 22 * down);
      context.fillText("xyz"[axis], x + 30 * across, y + 30 * down);
    }
    context.stroke();
  }

  draw() {
    const fine = Math.round(this.canvas.clientWidth * Math.max(1.5, devicePixelRatio));
    const side = Math.max(1, Math.min(fine, this.pointers.size > 0 ? QUICK_SIDE : MOST_SIDE));
    const project = this.projection(side);
    const [body, glass] = [new Layer(side), new Layer(side)];
    if (!this.surfaces)
      this.surfaces = [sharpSurface(this.slide.sharp), ...(this.slide.crack ? [wrapVoxels(this.slide.crack)] : [])];
    for (const surface of this.surfaces) body.fill(surface, project);
    glass.fill(this.solid, project);
    this.canvas.width = this.canvas.height = side;
    const context = this.canvas.getContext("2d");
    this.paint(context, body, glass);
    this.drawLines(context, project, side);
  }

  redraw() {
    cancelAnimationFrame(this.request);
    this.request = requestAnimationFrame(() => this.draw());
  }

  show(slide) {
    const first = !this.slide;
    if (slide !== this.slide) this.surfaces = null;
    this.slide = slide;
    const box = `The box is ${this.common.box.map((side) => printed(side)).join(" × ")} mm.`;
    byId("crack-caption").textContent = slide.crack ? `Damage ≥ ${slide.level}. ${box}` : box;
    if (first) this.draw();
    else this.redraw();
  }
}
