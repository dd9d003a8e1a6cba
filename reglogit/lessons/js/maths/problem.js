// The lessons' small regression: two coefficients and a few rows, cut from what lessons/data.py sends.
import { mean } from "../../../sampler/js/diagnostics.js";
import { linearPredictor, ridgeFit } from "../../../sampler/js/model.js";
import { logLogistic } from "../../../sampler/js/special.js";

/**
 * @typedef {object} LessonData
 * @property {string} source
 * @property {string} event
 * @property {{name: string, origin: number, values: number[]}[]} columns the most promising first
 * @property {Record<string, {rows: number[], events: number}>} samples by size, each with its events first
 */
/** @typedef {{x: string, y: string, rows: number}} Cut the two coefficients' names, and the number of rows */
/** @typedef {number[][]} Box the lowest and highest value of each coefficient */

export const INTERCEPT = "(intercept)";
const WEAK_PRECISION = 2 / 9; // of a ridge prior with ν = 3

/** The chosen rows and columns cannot make a lesson. The message says why. */
export class BadCut extends Error {}

/** Choose at least 60 rows, more if an outcome is rare, and the two best columns that vary. @param {LessonData} data */
export function defaultCut({ samples, columns }) {
  const rarer = (/** @type {number} */ size) =>
    Math.min(samples[size].events, samples[size].rows.length - samples[size].events);
  const rows = [60, 100, 200].find((size) => rarer(size) >= 5 || samples[size].rows.length < size) ?? 400;
  const varying = columns.filter(({ values }) => new Set(samples[rows].rows.map((row) => values[row])).size > 1);
  return { x: (varying[0] ?? columns[0]).name, y: varying[1]?.name ?? INTERCEPT, rows };
}

export class Problem {
  /** @param {LessonData} data @param {Cut} cut */
  constructor(data, cut) {
    const { rows, events } = data.samples[cut.rows];
    if (cut.x === cut.y) throw new BadCut("Choose two different coefficients.");
    if (events === 0 || events === rows.length) {
      throw new BadCut(`These ${rows.length} rows all have the same outcome. Use more rows.`);
    }
    this.event = data.event;
    this.names = [cut.x, cut.y];
    this.signs = rows.map((_, i) => (i < events ? 1 : -1));
    this.columns = this.names.map((name) => standardised(data, name, rows));
    this.penalised = this.names.map((name) => name !== INTERCEPT);
    this.model = this.#model(this.columns.map(({ values }) => values));
    this.model.sigma = Float64Array.from(this.penalised, (penalised) => (penalised ? 1 : Infinity));
    // Unless the intercept is one of the two coefficients, it is held at its fitted value.
    if (!this.names.includes(INTERCEPT)) {
      const whole = this.#model([rows.map(() => 1), ...this.columns.map(({ values }) => values)]);
      this.model.offset = ridgeFit(whole, [0, WEAK_PRECISION, WEAK_PRECISION]).draw(() => 0)[0];
    }
    const rough = normalSummary(ridgeFit(this.model, [WEAK_PRECISION, WEAK_PRECISION]));
    /** A view that holds the origin and every coefficient that the data allow. @type {Box} */
    this.box = rough.mean.map((centre, j) => [
      Math.min(centre - 3.5 * rough.sd[j], -rough.sd[j] / 2),
      Math.max(centre + 3.5 * rough.sd[j], rough.sd[j] / 2),
    ]);
    this.rough = rough;
  }

  /** @param {number[][]} columns */
  #model(columns) {
    return {
      x: Float64Array.from(this.signs.flatMap((_, row) => columns.map((column) => column[row]))),
      width: columns.length,
      successes: this.signs.map((sign) => Number(sign > 0)),
      failures: this.signs.map((sign) => Number(sign < 0)),
      offset: 0,
      sigma: new Float64Array(columns.length),
    };
  }

  /** Return the log odds of a row's own outcome. @param {number} row @param {ArrayLike<number>} beta */
  mu(row, beta) {
    return this.signs[row] * linearPredictor(this.model, row, beta);
  }

  /** @param {ArrayLike<number>} beta */
  logLikelihood(beta) {
    let sum = 0;
    let product = 1; // of 400 factors at most, each below 2
    for (let row = 0; row < this.signs.length; row++) {
      const mu = this.mu(row, beta);
      sum += Math.min(mu, 0);
      product *= 1 + Math.exp(-Math.abs(mu));
    }
    return sum - Math.log(product);
  }

  /**
   * Return the log likelihood at every pair of an x and a y, with y changing fastest.
   * A slider waits for this, so it uses e^−μ = e^(a·x) e^(b·y), and takes one logarithm for many rows.
   * @param {number[][]} axes
   */
  logLikelihoodGrid([xs, ys]) {
    const sums = new Float64Array(xs.length * ys.length);
    const products = new Float64Array(sums.length).fill(1);
    const flush = () => {
      for (let at = 0; at < sums.length; at++) sums[at] -= Math.log(products[at]);
      products.fill(1);
    };
    const [widest, tallest] = [xs, ys].map((axis) => Math.max(...axis.map(Math.abs)));
    const factors = new Float64Array(ys.length);
    let used = 0; // of the exponent's range
    for (const [row, sign] of this.signs.entries()) {
      const [a, b] = this.columns.map(({ values }) => sign * values[row]);
      const c = sign * this.model.offset;
      const reach = Math.abs(a) * widest + Math.abs(b) * tallest + Math.abs(c) + 1;
      if (reach > 700) {
        for (let at = 0; at < sums.length; at++) {
          sums[at] += logLogistic(a * xs[Math.floor(at / ys.length)] + b * ys[at % ys.length] + c);
        }
        continue;
      }
      used += reach;
      if (used > 700) {
        flush();
        used = reach;
      }
      for (let j = 0; j < ys.length; j++) factors[j] = Math.exp(-b * ys[j]);
      for (let i = 0, at = 0; i < xs.length; i++) {
        const factor = Math.exp(-a * xs[i] - c);
        for (let j = 0; j < factors.length; j++) products[at++] *= 1 + factor * factors[j];
      }
    }
    flush();
    return sums;
  }
}

/** Return the mean and standard deviations of a normal in two dimensions. @param {ReturnType<typeof ridgeFit>} ridge */
export function normalSummary(ridge) {
  const centre = [...ridge.draw(() => 0)];
  const [first, second] = [0, 1].map((axis) => ridge.draw((j) => Number(j === axis)));
  return { mean: centre, sd: centre.map((value, j) => Math.hypot(first[j] - value, second[j] - value)) };
}

/** @param {LessonData} data @param {string} name @param {number[]} rows */
function standardised(data, name, rows) {
  const column = data.columns.find((each) => each.name === name);
  if (!column) return { values: rows.map(() => 1), centre: 0, sd: 1 };
  const values = rows.map((row) => column.values[row]);
  if (new Set(values).size === 1) {
    throw new BadCut(
      `“${name}” has one value in all these ${rows.length} rows. Use more rows, or another coefficient.`,
    );
  }
  const centre = mean(values);
  const sd = Math.sqrt(mean(values.map((value) => (value - centre) ** 2)));
  return { values: values.map((value) => (value - centre) / sd), centre: centre + column.origin, sd };
}
