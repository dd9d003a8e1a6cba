// The Polya distribution q(a, b): the sum over j ≥ 0 of Exp(1) · 2/((a + j)(b + j)).
// Cutting that sum short would bias the sampler, so draws come from a fine table of the density instead.
import { logGammaRatio } from "./special.js";

/** @import { Random } from "./random.js" */

const EULER = [1, 11, 55, 165, 330, 462, 462, 330, 165, 55, 11, 1].map((ways) => ways / 2048);
const CELLS_A_KNOT = 8;
const GUIDE_STEPS = 8192;
const MOST_TABLES = 2000;

/**
 * Return the log density at λ, for a ≤ b, by Abate and Whitt's inversion of the Laplace transform
 * Γ(a − d) Γ(b + d) / Γ(a) Γ(b), in which d = √(θ² − 2s) − |θ| and θ = (a − b)/2.
 * @param {number} lambda
 * @param {number} a
 * @param {number} b
 */
export function polyaLogDensity(lambda, a, b) {
  const half = (b - a) / 2;
  // This line of integration makes the error about e^−21 of the peak, and smaller still in the right tail.
  const sRe = (21 + Math.log1p(b)) / (2 * lambda) - (a * b) / 2;
  const terms = Math.ceil(16 + 3 * Math.log1p(b));
  let sum = 0;
  let average = 0;
  for (let n = 0; n < terms + EULER.length; n++) {
    const sIm = (n * Math.PI) / lambda;
    const radicand = half * half - 2 * sRe;
    const radius = Math.sqrt(Math.hypot(radicand, 2 * sIm));
    const angle = Math.atan2(-2 * sIm, radicand) / 2;
    // d = −2s / (√(θ² − 2s) + |θ|), in which nothing cancels.
    const underRe = radius * Math.cos(angle) + half;
    const underIm = radius * Math.sin(angle);
    const scale = -2 / (underRe * underRe + underIm * underIm);
    const dRe = scale * (sRe * underRe + sIm * underIm);
    const dIm = scale * (sIm * underRe - sRe * underIm);
    const first = logGammaRatio(a, -dRe, -dIm);
    const second = logGammaRatio(b, dRe, dIm);
    const term = Math.exp(first[0] + second[0]) * Math.cos(first[1] + second[1]);
    sum += n === 0 ? term / 2 : n % 2 ? -term : term;
    if (n >= terms) average += EULER[n - terms] * sum;
  }
  return Math.log(Math.max(average, 1e-300) / lambda) + sRe * lambda;
}

export class Polya {
  /** @type {Map<string, Polya>} */
  static #made = new Map();

  /** Return the distribution with these shapes, which is tabulated once. @param {number} a @param {number} b */
  static of(a, b) {
    if (Polya.#made.size > MOST_TABLES) Polya.#made.clear();
    const found = Polya.#made.get(`${a} ${b}`) ?? new Polya(Math.min(a, b), Math.max(a, b));
    Polya.#made.set(`${a} ${b}`, found);
    return found;
  }

  /** @param {number} a @param {number} b */
  constructor(a, b) {
    // The log density of log λ, at even knots from the far right tail down to the far left one.
    const spacing = 0.12 / (2 + Math.log1p(b));
    /** @type {number[]} */
    const knots = [];
    let logLambda = Math.log(((32 + Math.log1p(b)) * 2) / (a * b));
    for (let peak = -Infinity; knots.length < 10 || knots[0] > peak - 22; logLambda -= spacing) {
      knots.unshift(Math.max(polyaLogDensity(Math.exp(logLambda), a, b) + logLambda, peak - 26));
      peak = Math.max(peak, knots[0]);
    }
    this.logLambdas = knots.map((_, i) => logLambda + spacing * (i + 1));
    this.logDensities = knots;
    // Cubics through the knots give the probability of each of many narrow cells.
    const cells = (knots.length - 3) * CELLS_A_KNOT;
    this.edges = new Float64Array(cells + 1).map((_, i) => Math.exp(logLambda + spacing * (2 + i / CELLS_A_KNOT)));
    const cdf = new Float64Array(cells + 1);
    for (let i = 0; i < cells; i++) {
      const k = Math.floor(i / CELLS_A_KNOT);
      const t = ((i % CELLS_A_KNOT) + 0.5) / CELLS_A_KNOT;
      const inner = ((t + 1) * (t - 2) * ((t - 1) * knots[k + 1] - t * knots[k + 2])) / 2;
      const outer = (t * (t - 1) * ((t + 1) * knots[k + 3] - (t - 2) * knots[k])) / 6;
      cdf[i + 1] = cdf[i] + Math.exp(inner + outer);
    }
    this.cdf = cdf.map((mass) => mass / cdf[cells]);
    // For each of many even steps of probability, the cell in which it starts.
    let cell = 0;
    this.guide = new Uint16Array(GUIDE_STEPS).map((_, i) => {
      while (this.cdf[cell + 1] <= i / GUIDE_STEPS) cell++;
      return cell;
    });
  }

  /** @param {Random} random */
  draw(random) {
    const { cdf, edges } = this;
    const u = random.uniform();
    let i = this.guide[(u * GUIDE_STEPS) | 0];
    while (cdf[i + 1] < u) i++;
    return edges[i] + ((edges[i + 1] - edges[i]) * (u - cdf[i])) / (cdf[i + 1] - cdf[i]);
  }
}
