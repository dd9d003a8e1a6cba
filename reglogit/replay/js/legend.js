// @ts-nocheck
// A chart's legend, and the look of the marks that it names.
import { across, path, rect, shorten, tag, words } from "./svg.js";

const MOST_STAGES = 8;

export function mark(name, left, right, y, unit) {
  if (name === "Truth") {
    const points = Array.from({ length: 10 }, (_, i) => {
      const [radius, angle] = [(i % 2 ? 3 : 7) * unit, (i * Math.PI) / 5];
      return `${right - 7 * unit + radius * Math.sin(angle)},${y - radius * Math.cos(angle)}`;
    });
    return tag("polygon", { points: points.join(" "), fill: "#cc79a7", stroke: "currentColor" });
  }
  const dashes = { MAP: "none", MLE: "3 3" }[name] ?? "9 3";
  return path(across(left, right, y), "currentColor", name === "MLE" ? 1.3 : 1.7, { "stroke-dasharray": dashes });
}

// The symbol of an entry, whose `kind` is "box", "outline", "line" or "mark". It is 26 units wide.
export function legendSymbol({ name, colour, kind }, x, middle, unit) {
  if (kind === "mark") return mark(name, x + 3 * unit, x + 23 * unit, middle, unit);
  if (kind === "line") return path(across(x + 8 * unit, x + 23 * unit, middle), colour, 3);
  const look = kind === "box" ? { fill: colour, "stroke-width": 2 } : { fill: "none", "stroke-width": 1.3 };
  const side = 12 * unit;
  return rect(x + 9 * unit, middle - side / 2, side, side, { ...look, "fill-opacity": "0.45", stroke: colour });
}

// It stands at the right of the title's line if `indent` leaves room there, and otherwise on lines below it.
// `more` holds further entries, as {name, colour, kind}. Outlines begin a line of their own.
export function legend(panel, stages, marks, indent, more = []) {
  const { unit, hidden } = panel;
  const narrow = panel.width < 450 * unit;
  const [size, height, every] = [(narrow ? 12.5 : 13.5) * unit, 24 * unit, Math.ceil(stages.length / MOST_STAGES)];
  const named = stages.filter(({ index }) => (stages.length - 1 - index) % every === 0);
  const entries = [
    ...new Map(named.map(({ label, colour }) => [label, { name: label, colour, kind: "box" }])).values(),
    ...marks.map((name) => ({ name, kind: "mark" })),
    ...more,
  ].map((entry) => {
    const wanted = panel.measure(entry.name, size);
    const text = shorten(entry.name, (entry.name.length * (panel.width - 34 * unit)) / wanted);
    return { ...entry, text, width: Math.round(panel.measure(text, size) + (narrow ? 29 : 34) * unit) };
  });
  const firstLine = entries.filter(({ kind }) => kind !== "outline");
  const spare = panel.width - firstLine.reduce((sum, { width }) => sum + width, 0) - 42 * unit;
  const beside = spare >= indent;
  let [x, y, drawing] = [beside ? spare : 0, beside ? unit : height, ""];
  const switches = entries.map((entry, i) => {
    const { name, text, width } = entry;
    if (x && (x + width > panel.width || (i === firstLine.length && !narrow))) [x, y] = [0, y + height];
    const middle = y + height / 2;
    const look = hidden.has(name) ? { opacity: 0.4, "text-decoration": "line-through" } : {};
    const label = words(text, x + 27 * unit, middle, size);
    drawing += tag("g", look, legendSymbol(entry, x, middle, unit) + label);
    x += width;
    return { name, x: x - width, y, width, height };
  });
  return { drawing, switches, bottom: y + height, headingWidth: beside ? spare : panel.width - 42 * unit };
}
