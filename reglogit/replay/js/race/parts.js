// What the charts of a race share: their types, the entrants' marks and legend, and the axes.
import { figure } from "../scale.js";
import { across, GRID, path, px, tag, words } from "../svg.js";

/**
 * @typedef {import("./tape.js").RaceTape} RaceTape
 * @typedef {import("./tape.js").RaceHead} RaceHead
 * @typedef {{left: number, right: number, top: number, bottom: number}} Area
 * @typedef {((value: number) => number) & {low: number, high: number, invert: (at: number) => number}} Scale
 * @typedef {object} Canvas The part of a Panel that a chart reads.
 * @property {number} width
 * @property {number} height
 * @property {number} unit The size of the page's text, relative to 16 px.
 * @property {boolean} [alone] Whether the picture is being saved, and so needs its own legend.
 * @property {(text: string, size: number, weight?: number) => number} measure
 * @typedef {object} Picture
 * @property {string} title
 * @property {string} [about]
 * @property {boolean} [aboutBelow]
 * @property {number} [headingWidth]
 * @property {string} alt
 * @property {string[]} layers
 * @property {Area} [area]
 * @property {(x: number, y: number) => string[] | null} [tip]
 * @typedef {(canvas: Canvas, tape: RaceTape, head: RaceHead, step: number) => Picture} RaceChart
 */

// Corners of a circle, diamond, square and triangle, so that colour alone never tells entrants apart.
const ENTRANT_SHAPES = [
  { corners: 16, turn: 0, size: 1 },
  { corners: 4, turn: 0, size: 1.3 },
  { corners: 4, turn: 0.5, size: 1.3 },
  { corners: 3, turn: 0, size: 1.35 },
];

/** @param {number} place @param {number} x @param {number} y @param {number} radius @param {object} look */
export function entrantMark(place, x, y, radius, look) {
  const { corners, turn, size } = ENTRANT_SHAPES[place];
  const points = Array.from({ length: corners }, (_, i) => {
    const angle = (2 * Math.PI * (i + turn)) / corners;
    return `${px(x + size * radius * Math.sin(angle))},${px(y - size * radius * Math.cos(angle))}`;
  });
  return tag("polygon", { points: points.join(" "), ...look });
}

/** @param {number} x @param {number} y @param {number} radius @param {string} colour */
export function stuckMark(x, y, radius, colour) {
  const [left, top, side] = [px(x - radius), px(y - radius), px(2 * radius)];
  return path(`M${left} ${top}l${side} ${side}m0 ${-side}l${-side} ${side}`, colour, 2.5, {});
}

/**
 * Name the entrants in lines from `top` downwards.
 * @param {Canvas} canvas @param {RaceHead} head @param {number} top
 */
export function entrantLegend(canvas, head, top) {
  const [size, line] = [13 * canvas.unit, 18 * canvas.unit];
  let [x, y, drawing] = [0, top + line / 2, ""];
  head.entrants.forEach(({ name, colour }, place) => {
    const width = 1.2 * size + canvas.measure(name, size);
    if (x && x + width > canvas.width) [x, y] = [0, y + line];
    drawing += entrantMark(place, x + 0.5 * size, y, 0.35 * size, { fill: colour });
    drawing += words(name, x + 1.2 * size, y, size);
    x += width + size;
  });
  return { drawing, bottom: y + line / 2 };
}

/**
 * Draw level grid lines, with their labels to the left of the area.
 * @param {Canvas} canvas @param {[number, string][]} marks @param {(value: number) => number} y @param {Area} area
 */
export function levelGrid(canvas, marks, y, area) {
  const line = (/** @type {[number, string]} */ [value, text]) =>
    path(across(area.left, area.right, y(value)), GRID, 1, {}) +
    words(text, area.left - 5, y(value), 12 * canvas.unit, "end");
  return marks.map(line).join("");
}

/** The room that labels need to the left of an area. @param {Canvas} canvas @param {[number, string][]} marks */
export function roomFor(canvas, marks) {
  return 8 + Math.max(14, ...marks.map(([, text]) => canvas.measure(text, 12 * canvas.unit)));
}

/**
 * Name each stage under its share of the area, as briefly as the room requires.
 * @param {Canvas} canvas @param {RaceHead} head @param {Area} area
 */
export function stageLabels(canvas, head, area) {
  const [size, room] = [12.5 * canvas.unit, (area.right - area.left) / head.stages.length];
  const widest = (/** @type {string[]} */ texts) => Math.max(...texts.map((text) => canvas.measure(text, size))) + 6;
  const whole = head.stages.map(({ label }) => label);
  const fits = widest(whole) <= room;
  const texts = fits ? whole : whole.map((label) => label.replace("κ = ", ""));
  const [every, y] = [Math.ceil(widest(texts) / room), area.bottom + 11 * canvas.unit];
  const labels = texts.map((text, i) =>
    i % every ? "" : words(text, area.left + (i + 0.5) * room, y, size, "middle"),
  );
  return labels.join("") + (fits ? "" : words("κ", area.left - 5, y, size, "end"));
}

/**
 * Choose the ends of a logarithmic axis, as logarithms, and at most `most` round values on it.
 * @param {number[]} values @param {number} most
 * @returns {{range: [number, number], marks: [number, string][]}}
 */
export function logAxis(values, most) {
  const logs = values.filter((value) => value > 0 && Number.isFinite(value)).map(Math.log10);
  const [least, greatest] = logs.length ? [Math.min(...logs), Math.max(...logs)] : [0, 1];
  // The ends are rounded to a third of a decade, so that the axis stays still while the values tremble.
  const [low, high] = [Math.floor(3 * least - 0.5) / 3, Math.ceil(3 * greatest + 0.3) / 3];
  const powers = Array.from({ length: Math.ceil(high) - Math.floor(low) + 1 }, (_, i) => Math.floor(low) + i);
  const rounds = (/** @type {number[]} */ factors) =>
    powers
      .flatMap((power) => factors.map((factor) => factor * 10 ** power))
      .filter((value) => Math.log10(value) >= low - 0.04 && Math.log10(value) <= high + 0.04);
  const found =
    [
      [1, 2, 5],
      [1, 3],
    ]
      .map(rounds)
      .find((own) => own.length <= most) ?? rounds([1]);
  const every = Math.ceil(found.length / Math.max(most, 2));
  const marks = found.filter((_, i) => i % every === 0);
  return { range: [low - 0.04, high + 0.04], marks: marks.map((value) => [Math.log10(value), figure(value, 1)]) };
}
