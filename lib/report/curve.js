/* The load curves, with a ring at each step that has pictures and a dot at the one that is shown. */
/* global byId, add, printed, ticks, addKey */
/* exported Curve */

const CURVE_COLOURS = ["#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"];

class Curve {
  /* `choose` hears the number of the slide that is pointed at. */
  constructor(data, choose) {
    this.data = data;
    this.svg = byId("curve");
    const rows = new Map(data.series[0].points.map((point) => [point[0], point]));
    this.stored = data.slides.map((slide) => rows.get(slide.step));
    const point = (event) => {
      if (event.buttons === 1 && this.stored.length > 0) choose(this.nearest(event));
    };
    this.svg.addEventListener("pointerdown", point);
    this.svg.addEventListener("pointermove", point);
    for (const [index, series] of data.series.length > 1 ? data.series.entries() : []) {
      const style = `border-top-style: ${series.measured ? "dashed" : "solid"}; color: ${this.colour(index)}`;
      addKey(byId("legend"), series.name, style);
    }
  }

  colour(index) {
    if (this.data.series[index].measured) return ["#1a1a1a", "#8a8a8a"][(this.data.series.length - 1 - index) % 2];
    return CURVE_COLOURS[index % CURVE_COLOURS.length];
  }

  range(column) {
    let [low, high] = [0, 0];
    for (const series of this.data.series)
      for (const point of series.points) [low, high] = [Math.min(low, point[column]), Math.max(high, point[column])];
    const pad = 0.05 * (high - low) || 1;
    return [low > -1e-3 * pad ? 0 : low - pad, high + pad];
  }

  nearest(event) {
    const box = this.svg.getBoundingClientRect();
    const gaps = this.stored.map(([, x, y]) =>
      Math.hypot(this.x(x) + box.left - event.clientX, this.y(y) + box.top - event.clientY));
    return gaps.indexOf(Math.min(...gaps));
  }

  drawAxes() {
    const svg = this.svg;
    const width = svg.clientWidth;
    const height = Math.max(240, Math.min(0.92 * width, 440));
    const [across, up] = [this.range(1), this.range(2)];
    const levels = ticks(up[0], up[1], height / 50);
    const left = 30 + 8 * Math.max(...levels.map((value) => printed(value).length));
    const [right, top, bottom] = [width - 16, 8, height - 44];
    this.x = (x) => left + ((x - across[0]) / (across[1] - across[0])) * (right - left);
    this.y = (y) => bottom - ((y - up[0]) / (up[1] - up[0])) * (bottom - top);
    svg.setAttribute("height", height);
    for (const value of levels) {
      add(svg, "path", { class: "grid", d: `M${left} ${this.y(value)}H${right}` });
      add(svg, "text", { x: left - 7, y: this.y(value) + 4, "text-anchor": "end" }, printed(value));
    }
    for (const value of ticks(across[0], across[1], (right - left) / 70)) {
      add(svg, "path", { class: "axis", d: `M${this.x(value)} ${bottom}v4` });
      add(svg, "text", { x: this.x(value), y: bottom + 19, "text-anchor": "middle" }, printed(value));
    }
    add(svg, "path", { class: "axis", d: `M${left} ${top}V${bottom}H${right}` });
    add(svg, "text", { x: (left + right) / 2, y: height - 5, "text-anchor": "middle" }, this.data.titles[0]);
    const transform = `translate(12 ${(top + bottom) / 2}) rotate(-90)`;
    add(svg, "text", { transform, "text-anchor": "middle" }, this.data.titles[1]);
  }

  draw() {
    this.svg.textContent = "";
    this.drawAxes();
    for (const [index, series] of this.data.series.entries())
      add(this.svg, "path", {
        d: "M" + series.points.map(([, x, y]) => `${this.x(x).toFixed(1)} ${this.y(y).toFixed(1)}`).join("L"),
        stroke: this.colour(index),
        "stroke-width": series.measured ? 1.3 : 2,
        "stroke-dasharray": series.measured ? "5 3" : "none",
      });
    for (const [, x, y] of this.stored) add(this.svg, "circle", { class: "stored", cx: this.x(x), cy: this.y(y), r: 3 });
    this.dot = add(this.svg, "circle", { id: "point", r: this.stored.length > 0 ? 6.5 : 0 });
  }

  show(slide) {
    this.dot.setAttribute("cx", this.x(this.stored[slide][1]));
    this.dot.setAttribute("cy", this.y(this.stored[slide][2]));
  }

  describe(slide) {
    const [step, ...values] = this.stored[slide];
    const readings = this.data.titles.map((title, axis) => {
      const [, name, unit = ""] = title.match(/^([^]*?)(?:, (N mm|mm|N))?$/);
      return `${name} ${printed(values[axis])} ${unit}`.trim();
    });
    const peak = step === this.data.peak && step < this.data.summary.steps;
    return `Step ${step}${peak ? ", the peak" : ""}: ${readings.join(", ")}`;
  }
}
