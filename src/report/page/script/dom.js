// Building elements and wording numbers. Text only ever enters the page as text nodes, never as markup.

const byId = (id) => document.getElementById(id);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.append(...children);
  return node;
}

const html = (tag, attributes = {}, ...children) => filled(document.createElement(tag), attributes, children);

const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

/** The rows of a description list, from [term, value] pairs. Those without a value are left out. */
const facts = (pairs) =>
  pairs
    .filter(([, value]) => value != null)
    .map(([term, value]) => html("div", {}, html("dt", {}, term), html("dd", {}, value)));

const swatch = (color) => html("i", { class: "swatch", style: `background: ${color}` });

const tag = (text) => html("span", { class: "tag" }, text);

/** Text that a cell may cut short, and that hovering shows whole. */
const spelt = (text) => html("span", { title: text }, text);

const whole = new Intl.NumberFormat("en").format;
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const digits = (value, count = 3) => String(Number(value.toPrecision(count))).replace(/^-/, "−");
const marginText = (margin) => (margin === null ? "–" : digits(margin));
const confidenceText = (margin) => (margin > 0 ? Math.log(margin).toFixed(2).replace("-", "−") : "–");

const densityText = (density) =>
  density >= 1000 || (density > 0 && density < 0.01) ? density.toExponential(0).replace("e+", "e") : digits(density, 2);
const membershipText = (hundredths) => (hundredths / 100).toFixed(2);
const shortened = (text, length) => (text.length > length ? `${[...text].slice(0, length - 1).join("")}…` : text);

const range = (count) => Array.from({ length: count }, (_, index) => index);
const largest = (values, least = -Infinity) => values.reduce((a, b) => Math.max(a, b), least);
const sum = (values) => values.reduce((a, b) => a + b, 0);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

/** A choice among [value, text, attributes], which calls `onChange` with the value. The first is chosen. */
function fillChoice(id, options, onChange) {
  const option = ([value, text, attributes = {}], index) => {
    const input = html("input", { type: "radio", name: id, value, ...attributes });
    input.checked = index === 0;
    return html("label", { title: text }, input, text);
  };
  byId(id).append(...options.map(option));
  byId(id).hidden = options.length < 2;
  byId(id).onchange = ({ target }) => onChange(target.value);
}

/** The items of each key, in order of first appearance. */
function grouped(items, keyOf) {
  const groups = new Map();
  for (const item of items) if (!groups.get(keyOf(item))?.push(item)) groups.set(keyOf(item), [item]);
  return groups;
}

/** About `count` round numbers from `low` to `high`, at least `leastStep` apart. */
function ticks(low, high, count, leastStep = 0) {
  const rough = Math.max((high - low) / count, leastStep);
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return range(clamp(Math.floor(high / step) - first + 1, 0, count + 1)).map((index) => (first + index) * step);
}

/** Runs `work` once before the next frame, however often it is asked for. */
function oncePerFrame(work) {
  let isDue = false;
  return () => {
    if (isDue) return;
    isDue = true;
    requestAnimationFrame(() => {
      isDue = false;
      work();
    });
  };
}
