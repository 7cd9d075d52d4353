/* What the page's other scripts share. All text enters the page as text nodes, never as markup. */
/* exported byId, add, printed, ticks, addKey */
"use strict";

const byId = (id) => document.getElementById(id);

function add(parent, tag, attributes = {}, text = "") {
  const element = document.createElementNS(parent.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function printed(value, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  if (size === 0 || (size >= 1e-3 && size < 1e6)) return String(rounded).replace("-", "−");
  const [mantissa, exponent] = rounded.toExponential().split("e");
  const raised = String(Number(exponent)).replace(/./g, (digit) => "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit] || "⁻");
  return `${mantissa.replace("-", "−")}×10${raised}`;
}

/* At most about `count` round values, but two at least. */
function ticks(low, high, count) {
  const least = (high - low) / Math.max(2, count);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((times) => times * power >= least);
  const first = Math.ceil(low / step - 1e-9);
  const length = Math.floor(high / step + 1e-9) - first + 1;
  if (length < 2 && count < 9) return ticks(low, high, count + 1);
  return Array.from({ length }, (_, index) => (first + index) * step);
}

function addKey(list, name, style) {
  const item = add(list, "li");
  add(item, "span", { style });
  item.append(name);
}
