// What a lesson shows, as plain data that can leave the worker, and the parts that many pictures share.
import { SHARES } from "./maths/target.js";

/** @import { Box, Problem } from "./maths/problem.js" */
/** @import { Surface } from "./maths/target.js" */

/**
 * Each colour has one meaning in every lesson.
 * - data: the data, the likelihood, and any factor of it
 * - prior: a prior. Its lines are dashed too, for those who cannot tell it from the target's colour.
 * - target: the exact distribution that is to be sampled
 * - draw: a chain's draws, and whatever is computed from them
 * - given: a distribution given the other unknowns, from which a step draws
 * - wrong: a rejected proposal, a stuck row or a biased answer
 * - faint: guides, and what does not count
 * @typedef {"data" | "prior" | "target" | "draw" | "given" | "wrong" | "faint"} Colour
 */
/**
 * @typedef {object} Mark A line if it has no shape, and otherwise a symbol at each point.
 * @property {number[]} points x, y, x, y, … NaN breaks a line, and ±Infinity is the panel's edge.
 * @property {Colour} colour
 * @property {"dot" | "ring" | "cross" | "plus" | "text"} [shape]
 * @property {number} [size] a line's width or a symbol's radius
 * @property {number[]} [sizes] a radius for each symbol
 * @property {number} [opacity]
 * @property {number} [fill] the opacity inside a line
 * @property {boolean} [dashed]
 * @property {number} [shade] from −1 to 1: lighter or darker, to tell chains apart
 * @property {string} [label] in the legend, or the text itself
 */
/** @typedef {{range: number[], label?: string, log?: boolean, bare?: boolean}} Axis `bare` leaves out the ticks */
/**
 * @typedef {object} Panel
 * @property {Axis} x
 * @property {Axis} y
 * @property {Mark[]} marks
 * @property {string} [title]
 * @property {number} [height] relative to the others in its column
 * @property {boolean} [plane] whether it shows the two coefficients
 * @property {number} [stretch] the most by which a plane's two scales may differ
 * @property {boolean} [spare] whether a narrow screen may leave it out
 * @property {boolean} [draggable] whether pointing at it calls the scene's `place`
 */
/** @typedef {{kind: "info" | "good" | "bad", text: string}} Verdict */
/**
 * @typedef {object} Picture
 * @property {Panel[][]} columns
 * @property {number[]} [widths] of the columns, relative to each other
 * @property {string} alt
 * @property {[string, string][]} [readings] labels and values
 * @property {Verdict} [verdict]
 * @property {{symbols: string[], now: number, text: string, formula: string}} [step] of a sweep
 * @property {number[]} [point] that the arrow keys move
 * @property {boolean} [finished]
 */

export const SUBSCRIPTS = ["₁", "₂"];

/** Write a number with about three significant digits. @param {number} value */
export function figure(value) {
  if (!Number.isFinite(value)) return "–";
  const size = Math.abs(value);
  if (size >= 100) return whole(value);
  const text = size >= 0.1 ? value.toFixed(size < 10 ? 2 : 1) : size ? value.toPrecision(2) : "0";
  return text.replaceAll("-", "−");
}

const WHOLE = new Intl.NumberFormat("en-GB", { maximumFractionDigits: 0 });

/** @param {number} value */
export function whole(value) {
  return Number.isFinite(value) ? WHOLE.format(value).replace("-", "−") : "–";
}

/** @param {number} share */
export function percent(share) {
  return Number.isFinite(share) ? `${(100 * share).toFixed(share > 0 && share < 0.095 ? 1 : 0)}%` : "–";
}

/** @param {ArrayLike<number>} values */
export function pair(values) {
  return `(${figure(values[0])}, ${figure(values[1])})`;
}

/** @param {Problem} problem @param {number} j */
export function coefficientLabel(problem, j) {
  return `β${SUBSCRIPTS[j]} · ${problem.names[j]}`;
}

/** @param {number} y */
export function level(y) {
  return [-Infinity, y, Infinity, y];
}

/** @param {number} x */
export function upright(x) {
  return [x, -Infinity, x, Infinity];
}

/**
 * Return a panel of the two coefficients.
 * @param {Problem} problem
 * @param {Box} box
 * @param {Mark[]} marks
 * @param {Partial<Panel>} [more]
 * @returns {Panel}
 */
export function plane(problem, box, marks, more) {
  const [x, y] = box.map((range, j) => ({ range, label: coefficientLabel(problem, j) }));
  /** @type {Mark} */
  const axes = { points: [...level(0), Number.NaN, Number.NaN, ...upright(0)], colour: "faint", size: 1 };
  return { x, y, marks: [axes, ...marks], plane: true, ...more };
}

/** Return the contours that hold each of `SHARES`. @param {Surface} surface @returns {Mark[]} */
export function contourMarks(surface) {
  const label = surface.target.kappa === 1 ? "exact posterior" : "exact target";
  return SHARES.map((_, i) => ({
    points: surface.contours[i],
    colour: "target",
    size: 1.5,
    fill: 0.13,
    label: i ? undefined : label,
  }));
}

/** @param {Surface} surface @returns {Mark} */
export function modeMark({ mode }) {
  return { points: mode, colour: "target", shape: "plus", size: 8, label: "mode" };
}

/** @param {number[][]} draws @returns {Mark} */
export function cloudMark(draws) {
  const few = draws.length < 150;
  return { points: draws.flat(), colour: "draw", shape: "dot", size: few ? 3 : 2.4, opacity: 0.6, label: "draws" };
}

/** @param {ArrayLike<number>} point @returns {Mark} */
export function pointMark(point) {
  return { points: [point[0], point[1]], colour: "draw", shape: "dot", size: 7 };
}

/**
 * Return the trace of each coefficient, over the last `length` of `count` draws.
 * @param {Problem} problem
 * @param {number[][]} draws
 * @param {{count: number, length: number, box: Box, exact: number[]}} view
 * @returns {Panel[]}
 */
export function tracePanels(problem, draws, { count, length, box, exact }) {
  const shown = draws.slice(-length);
  const end = Math.max(count, length);
  return [0, 1].map((j) => ({
    title: `Trace of β${SUBSCRIPTS[j]}`,
    x: { range: [end - length, end], label: "Draw" },
    y: { range: box[j], label: problem.names[j] },
    spare: j === 1,
    marks: [
      { points: shown.flatMap((draw, i) => [count - shown.length + i + 1, draw[j]]), colour: "draw", size: 1 },
      { points: level(exact[j]), colour: "target", size: 1.5, label: "exact mean" },
    ],
  }));
}

/**
 * Return a histogram as a density. The first few values count as if among fifty, so that it fills in.
 * @param {number[]} values
 * @param {Axis} axis
 * @param {string} [label]
 * @returns {Mark}
 */
export function histogramMark(values, { range, log }, label = "draws") {
  const [scale, unscale] = log ? [Math.log, Math.exp] : [Number, Number];
  const counts = new Array(26).fill(0);
  const low = scale(range[0]);
  const width = (scale(range[1]) - low) / counts.length;
  for (const value of values) {
    const bin = Math.floor((scale(value) - low) / width);
    if (bin >= 0 && bin < counts.length) counts[bin]++;
  }
  const steps = counts.flatMap((count, bin) => {
    const height = count / Math.max(values.length, 50) / width;
    return [unscale(low + bin * width), height, unscale(low + (bin + 1) * width), height];
  });
  return { points: [range[0], 0, ...steps, range[1], 0], colour: "draw", size: 0, fill: 0.45, label };
}

/**
 * Return a panel of the rows, in the predictors' own units, and the probabilities that β gives.
 * @param {Problem} problem
 * @param {ArrayLike<number>} beta
 * @param {number[]} [sizes] a radius for each row
 * @returns {Panel}
 */
export function dataPanel(problem, beta, sizes) {
  const { columns, signs, penalised, names, event } = problem;
  const shown = [0, 1].filter((j) => penalised[j]);
  const raw = (/** @type {number} */ j, /** @type {number} */ value) => columns[j].centre + columns[j].sd * value;
  const axes = shown.map((j) => {
    const ends = [Math.min(...columns[j].values) - 0.3, Math.max(...columns[j].values) + 0.3];
    return { range: ends.map((end) => raw(j, end)), label: names[j], ends };
  });
  /** @type {Mark[]} */
  const marks = [];
  if (shown.length === 2) {
    // Shade the half-plane beyond each of several lines of equal probability.
    const length = Math.hypot(beta[0], beta[1]) || 1e-9;
    const [u, v] = [beta[0] / length || 1e-9, beta[1] / length];
    for (const p of [0.1, 0.3, 0.5, 0.7, 0.9]) {
      const start = Math.max((Math.log(p / (1 - p)) - problem.model.offset) / length, -30);
      const corner = (/** @type {number} */ along, /** @type {number} */ across) => [
        raw(0, along * u - across * v),
        raw(1, along * v + across * u),
      ];
      if (start > 30) continue;
      const edge = [...corner(start, -30), ...corner(start, 30)];
      marks.push({ points: [...edge, ...corner(30, 30), ...corner(30, -30)], colour: "draw", size: 0, fill: 0.1 });
      if (p === 0.5) marks.push({ points: edge, colour: "draw", label: "probability ½" });
    }
  } else {
    const [j] = shown;
    const [low, high] = axes[0].ends;
    const grid = Array.from({ length: 81 }, (_, i) => low + ((high - low) * i) / 80);
    const points = grid.flatMap((x) => [raw(j, x), 1 / (1 + Math.exp(-beta[j] * x - beta[1 - j]))]);
    marks.push({ points, colour: "draw", size: 3, label: "fitted probability" });
  }
  // Rows would hide each other where a predictor has only a few values.
  const spreads = columns.map(({ values }) => (new Set(values).size < 8 ? 0.45 : 0));
  const place = (/** @type {number} */ row) => {
    const values = shown.map((j) =>
      raw(j, columns[j].values[row] + spreads[j] * (((row * [0.755, 0.57][j]) % 1) - 0.5)),
    );
    const jitter = 0.08 * (((row * 0.618) % 1) - 0.5);
    return shown.length === 2 ? values : [values[0], Number(signs[row] > 0) + jitter];
  };
  const rows = [1, -1].map((sign) => {
    const own = [...signs.keys()].filter((row) => signs[row] === sign);
    return /** @type {Mark} */ ({
      points: own.flatMap(place),
      sizes: sizes && own.map((row) => sizes[row]),
      colour: "data",
      shape: sign > 0 ? "dot" : "ring",
      size: signs.length > 100 ? 3 : 4.5,
      opacity: 0.85,
      label: sign > 0 ? event : "other",
    });
  });
  const y = axes[1] ?? { range: [-0.1, 1.1], label: `P(${event})` };
  return { title: "The data", x: axes[0], y, marks: [...marks, ...rows] };
}
