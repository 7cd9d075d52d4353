/* The picture of a field, with its colour bar and its scale bar. */
/* global byId, add, printed, ticks, addKey */
/* exported Field */

class Field {
  constructor(data) {
    this.data = data;
    const { fields, sheets, overScan } = data.common;
    for (const field of fields) add(byId("field"), "option", { value: field.name }, field.title);
    for (const sheet of sheets) add(byId("plane"), "option", {}, `${sheet.axes[2]} = ${printed(sheet.place, 6)} mm`);
    byId("plane").hidden = sheets.length === 1;
    byId("over-label").hidden = !sheets[0].scan;
    byId("over").checked = overScan;
    for (const id of ["field", "plane", "over"]) byId(id).addEventListener("change", () => this.show(this.slide));
  }

  drawSheet(sheet, over) {
    const [width, height] = sheet.window.map(([low, high]) => high - low);
    byId("frame").style.maxWidth = `${(Math.max(300, Math.min(0.6 * innerHeight, 520)) * width) / height}px`;
    byId("sheet").style.paddingBottom = `${(100 * height) / width}%`;
    byId("scale-bar").style.width = `${(100 * sheet.bar) / width}%`;
    byId("scale-label").textContent = sheet.barLabel;
    byId("scan").hidden = !over;
    if (over) byId("scan").src = sheet.scan;
    const [across, up] = sheet.window.map(([low, high], axis) =>
      `${sheet.axes[axis]} from ${printed(low)} to ${printed(high)} mm`);
    byId("field-caption").textContent = `Across: ${across}. Up: ${up}.`;
  }

  drawStrokes(strokes, picture, ofDamage) {
    const svg = byId("strokes");
    const shades = this.data.common.shades;
    svg.textContent = "";
    for (const [x1, y1, x2, y2, damage] of strokes) {
      const coloured = ofDamage && damage >= 0;
      const share = Math.min(1, Math.max(0, (damage - picture.low) / (picture.high - picture.low)));
      const stroke = coloured ? shades[Math.round(share * (shades.length - 2))] : "#000";
      add(svg, "line", { x1, y1, x2, y2, stroke, "stroke-width": coloured ? 4 : 2 });
    }
  }

  drawColourBar(picture, title, opacityAt) {
    const svg = byId("colour-bar");
    const shades = this.data.common.shades.slice(0, -1);
    const [left, width] = [28, Math.max(1, svg.clientWidth - 56)];
    const gradient = add(svg, "linearGradient", { id: "shades" });
    for (const [index, colour] of shades.entries()) {
      const offset = index / (shades.length - 1);
      add(gradient, "stop", { offset, "stop-color": colour, "stop-opacity": opacityAt(offset) });
    }
    for (const fill of ["#808080", "url(#shades)"]) add(svg, "rect", { x: left, y: 2, width, height: 14, fill });
    for (const value of ticks(picture.low, picture.high, width / 64)) {
      const x = left + ((value - picture.low) / (picture.high - picture.low)) * width;
      add(svg, "path", { class: "axis", d: `M${x} 16v4` });
      add(svg, "text", { x, y: 34, "text-anchor": "middle" }, printed(value, 6));
    }
    add(svg, "text", { x: left + width / 2, y: 52, "text-anchor": "middle" }, title);
  }

  show(slide) {
    this.slide = slide;
    const { fields, sheets, shades, phaseShades } = this.data.common;
    const [index, plane] = [byId("field").selectedIndex, byId("plane").selectedIndex];
    const { pictures, strokes } = slide.sheets[plane];
    const picture = pictures[index];
    const over = byId("over").checked && Boolean(sheets[plane].scan);
    const fades = over && Boolean(picture.faded);
    const opacity = over && !fades ? 0.6 : 1;
    this.drawSheet(sheets[plane], over);
    byId("picture").src = fades ? picture.faded : picture.image;
    byId("picture").alt = fields[index].title;
    byId("picture").style.opacity = opacity;
    this.drawStrokes(strokes, picture, fields[index].name === "damage");
    const ofPhases = fields[index].name === "phase";
    byId("colour-bar").textContent = byId("key").textContent = "";
    byId("colour-bar").toggleAttribute("hidden", ofPhases);
    if (ofPhases) {
      for (const [phase, name] of this.data.phases.entries())
        addKey(byId("key"), name, `background: ${shades[phaseShades[phase]]}`);
      return;
    }
    this.drawColourBar(picture, fields[index].title, (share) => (fades ? 0.8 * share : opacity));
    if (picture.inert && !over) addKey(byId("key"), "cannot damage", `background: ${shades[shades.length - 1]}`);
    if (slide.step >= 0 && fields[index].name !== "damage")
      byId("field-caption").append(" Each picture has its own colour scale.");
  }
}
