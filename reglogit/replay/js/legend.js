// @ts-nocheck
// The boxplots' legend, and the look of the marks that it names.
import { across, path, rect, tag, words } from "./svg.js";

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

// At the right of the title's line if `indent` leaves room there, and otherwise on lines below it.
export function legend(panel, stages, marks, indent) {
  const { unit, hidden } = panel;
  const [size, height, every] = [13.5 * unit, 24 * unit, Math.ceil(stages.length / MOST_STAGES)];
  const named = stages.filter(({ index }) => (stages.length - 1 - index) % every === 0);
  const entries = [...new Map(named.map(({ label, colour }) => [label, colour])), ...marks.map((name) => [name])];
  const widths = entries.map(([name]) => Math.round(panel.measure(name, size) + 34 * unit));
  const spare = panel.width - widths.reduce((a, b) => a + b, 0) - 42 * unit;
  const beside = spare >= indent;
  let [x, y, drawing] = [beside ? spare : 0, beside ? unit : height, ""];
  const switches = entries.map(([name, colour], i) => {
    if (x && x + widths[i] > panel.width) [x, y] = [0, y + height];
    const middle = y + height / 2;
    const symbol = colour
      ? rect(x + 9 * unit, middle - 6 * unit, 12 * unit, 12 * unit, {
          fill: colour,
          "fill-opacity": "0.45",
          stroke: colour,
          "stroke-width": 2,
        })
      : mark(name, x + 3 * unit, x + 23 * unit, middle, unit);
    const off = hidden.has(name) ? { opacity: 0.4, "text-decoration": "line-through" } : {};
    drawing += tag("g", off, symbol + words(name, x + 27 * unit, middle, size));
    x += widths[i];
    return { name, x: x - widths[i], y, width: widths[i], height };
  });
  return { drawing, switches, bottom: y + height, headingWidth: beside ? spare : panel.width - 42 * unit };
}
