// Every setting of the lessons. A link names one as `learn_kappa=5`, and so on.

/**
 * @typedef {object} Values
 * @property {number} kappa
 * @property {number} lambda_kappa
 * @property {number} alpha
 * @property {number} nu
 * @property {boolean} sample_nu
 * @property {boolean} zoom
 * @property {"cdf" | "pdf"} representation
 * @property {"mh" | "slice" | "exact"} sampler
 * @property {"worst" | "median" | "best"} row
 * @property {number} terms
 * @property {number} step_size
 * @property {number} leapfrog_size
 * @property {number} burn_in
 * @property {number} speed
 * @property {string} x
 * @property {string} y
 * @property {number} rows
 */
/** @typedef {keyof Values} KnobName */
/** @typedef {string | number | boolean} Value */
/**
 * @typedef {object} Knob
 * @property {string} label
 * @property {"slider" | "buttons" | "switch" | "menu"} kind
 * @property {Value[]} options a slider's stops. A link may also give any number between them.
 * @property {Record<string, string>} [names] for the options that are not shown as they are written
 */

/** Return numbers of two significant digits that are nearly even on a log scale. @param {number} low @param {number} high */
function logStops(low, high) {
  const stops = new Set([low, high]);
  for (let decade = -2; decade < 3; decade++) {
    const leading = [3, 5, 7, ...Array.from({ length: 50 }, (_, i) => 10 ** (i / 50))];
    for (const digits of leading) stops.add(Number((digits * 10 ** decade).toPrecision(2)));
  }
  return [...stops].filter((stop) => stop >= low && stop <= high).sort((a, b) => a - b);
}

/** @param {number} first @param {number} last @param {number} over */
function evenStops(first, last, over) {
  return Array.from({ length: last - first + 1 }, (_, i) => (first + i) / over);
}

/** The options of `x` and `y` come from the data. @type {Record<KnobName, Knob>} */
export const KNOBS = {
  kappa: { label: "Power κ", kind: "slider", options: logStops(1, 1000) },
  lambda_kappa: { label: "Power κ", kind: "slider", options: logStops(1, 100) },
  alpha: {
    label: "Penalty exponent α",
    kind: "slider",
    options: evenStops(6, 40, 20),
    names: { 1: "1, lasso", 2: "2, ridge" },
  },
  nu: { label: "Penalty scale ν", kind: "slider", options: logStops(0.02, 10) },
  sample_nu: { label: "Sample ν", kind: "switch", options: [true, false] },
  zoom: { label: "Zoom in", kind: "switch", options: [true, false] },
  representation: { label: "Representation", kind: "buttons", options: ["cdf", "pdf"] },
  sampler: { label: "λ step", kind: "buttons", options: ["mh", "slice", "exact"], names: { mh: "MH" } },
  row: { label: "Row, by its fit", kind: "buttons", options: ["worst", "median", "best"] },
  terms: {
    label: "Terms kept K",
    kind: "slider",
    options: [...new Set([442, ...logStops(1, 1000).map(Math.round)])].sort((a, b) => a - b),
  },
  step_size: { label: "Step size, in posterior sds", kind: "slider", options: logStops(0.03, 20) },
  leapfrog_size: { label: "Leapfrog step, in posterior sds", kind: "slider", options: logStops(0.02, 3) },
  burn_in: { label: "Burn-in", kind: "slider", options: evenStops(0, 60, 1).map((i) => 5 * i) },
  speed: { label: "Steps a second", kind: "slider", options: logStops(0.2, 1000) },
  x: { label: "Coefficient β₁", kind: "menu", options: [] },
  y: { label: "Coefficient β₂", kind: "menu", options: [] },
  rows: { label: "Rows", kind: "menu", options: [10, 20, 40, 60, 100, 200, 400] },
};

/** These choose the data, and so hold across lessons. @type {KnobName[]} */
export const DATA_KNOBS = ["x", "y", "rows"];

/** @type {Omit<Values, "x" | "y" | "rows">} */
export const DEFAULTS = {
  kappa: 1,
  lambda_kappa: 10,
  alpha: 1,
  nu: 1,
  sample_nu: false,
  zoom: false,
  representation: "cdf",
  sampler: "mh",
  row: "median",
  terms: 3,
  step_size: 1.5,
  leapfrog_size: 0.25,
  burn_in: 0,
  speed: 60,
};
