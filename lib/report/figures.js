/* The key figures. Every number is the summary's own, but that the peak is in mm and N like the curve.
 * A key that is not named here shows as it is. */
/* global byId, add, printed */
/* exported showFigures */

const SHOWN_ELSEWHERE = ["format", "status", "reason", "assumptions", "warnings", "undefined", "cracks", "growth"];
const HEADLINE = ["peak_force", "peak_displacement", "strength", "apparent_modulus", "fracture_energy", "dissipated",
  "hill_young", "hill_poisson", "hill_shear", "hill_bulk"];
const OF_A_SCAN = ["size", "pixel", "value_min", "value_max", "value_mean"];
const SECOND_NAMES = { modulus: "apparent_modulus", peak_stress: "strength" };

function labelsFor(data) {
  const volume = data.summary.size.length === 2 ? "mm²" : "mm³";
  return Object.assign({
    size: ["Size", "pixels"],
    pixel: ["Pixel", "mm"],
    value_min: ["Least stored value", ""],
    value_max: ["Greatest stored value", ""],
    value_mean: ["Mean stored value", ""],
    phases: ["Phases", volume],
    dropped: ["Solid dropped", volume],
    specimen_volume: ["Specimen", volume],
    section: ["Section", "mm²"],
    length: ["Length", "mm"],
    peak_force: [data.units[1] ? "Peak force" : "Peak load factor", data.units[1]],
    peak_displacement: [`${data.units[0] ? "Displacement" : "Conjugate displacement"} at the peak`, data.units[0]],
    peak_stress: ["Peak stress", "MPa"],
    modulus: ["Modulus", "MPa"],
    work: ["Work", "N mm"],
    dissipated: ["Dissipated energy", "N mm"],
    max_damage: ["Largest damage", ""],
    max_plastic_strain: ["Largest plastic strain", ""],
    quality: ["Quality of the cut cells", ""],
    max_residual: ["Largest residual", ""],
    effective_tensor: ["Effective tensor", "MPa"],
    effective_compliance: ["Effective compliance", "1/MPa"],
    tips: ["Crack tips", "mm, MPa √mm and degrees"],
  }, data.labels);
}

const isGroup = (value) => value !== null && typeof value === "object";

function figureText(value) {
  if (value === null) return "–";
  if (Array.isArray(value)) return value.map(figureText).join(", ");
  if (isGroup(value)) return Object.entries(value).map(([key, own]) => `${key} ${figureText(own)}`).join(", ");
  return typeof value === "number" && !Number.isSafeInteger(value) ? printed(value, 5) : String(value);
}

/* A matrix, a list of records, or a value for each name. `components` name a matrix's rows and columns. */
function addGroup(parent, caption, group, components) {
  const table = add(add(parent, "div", Array.isArray(group) ? { class: "wide" } : {}), "table");
  add(table, "caption", {}, caption);
  const records = Array.isArray(group) && !Array.isArray(group[0]);
  if (Array.isArray(group)) {
    const row = add(table, "tr");
    for (const name of records ? Object.keys(group[0]) : ["", ...components]) add(row, "th", { scope: "col" }, name);
  }
  for (const [name, value] of Object.entries(group)) {
    const row = add(table, "tr");
    if (!records) add(row, "th", { scope: "row" }, Array.isArray(group) ? components[name] : name);
    for (const cell of Array.isArray(group) ? Object.values(value) : [value]) add(row, "td", {}, figureText(cell));
  }
}

const inWords = (key) => key[0].toUpperCase() + key.slice(1).replace(/_/g, " ");

function figuresOf(data) {
  const figures = { ...data.summary };
  for (const [axis, key] of ["peak_displacement", "peak_force"].entries())
    if (key in figures) figures[key] *= data.scales[axis];
  for (const key of data.drawn ? OF_A_SCAN : []) delete figures[key];
  for (const [key, first] of Object.entries(SECOND_NAMES)) if (figures[first]) delete figures[key];
  if (figures.quality)
    figures.quality = Object.fromEntries(Object.entries(figures.quality).map(([key, value]) => [inWords(key), value]));
  return figures;
}

function showFigures(data) {
  const summary = figuresOf(data);
  const labels = labelsFor(data);
  const reasons = summary.undefined || {};
  const labelOf = (key) => labels[key] || [inWords(key), ""];
  const valueOf = (key) => `${figureText(summary[key])} ${summary[key] === null ? "" : labelOf(key)[1]}`.trim();
  const table = add(byId("figures"), "table");
  for (const [key, value] of Object.entries(summary)) {
    const [label, unit] = labelOf(key);
    if (SHOWN_ELSEWHERE.includes(key) || (isGroup(value) && Object.keys(value).length === 0)) continue;
    if (isGroup(value) && (!Array.isArray(value) || isGroup(value[0]))) {
      addGroup(byId("figures"), unit ? `${label}, ${unit}` : label, value, summary.tensor_components);
      continue;
    }
    const row = add(table, "tr", { "data-key": key });
    add(row, "th", { scope: "row" }, label);
    add(row, "td", reasons[key] ? { class: "why" } : {}, reasons[key] || valueOf(key));
  }
  for (const key of HEADLINE.filter((name) => summary[name])) {
    const card = add(byId("headline"), "div");
    add(card, "dt", {}, labelOf(key)[0]);
    add(card, "dd", {}, valueOf(key));
  }
  const outcome = summary.status === "complete" ? "Complete" : "Stopped early";
  byId("outcome").textContent = summary.status ? `${outcome}: ${summary.reason}` : `A ${summary.format}`;
  if (byId("warnings").children.length === 0) {
    byId("warned").hidden = true;
    byId("outcome").append(". No warnings.");
  }
}
