// The densities that the sampler's steps draw from. The sampler never needs them: they are for the eye.
import { logGammaRatio, logLogistic } from "../../../sampler/js/special.js";
import { logZeta } from "../../../sampler/js/stable.js";
import { argMax, bulk, logIntegral, spaced } from "./grids.js";

/** @import { Term } from "../../../sampler/js/lambda.js" */

const DEPTH = 7; // a curve ends where its log density has fallen by this much

/** A density with area 1 on an even grid: of x itself, or of log x if it is `logarithmic`. */
export class Density {
  /** @param {number[]} grid @param {number[]} logHeights @param {boolean} logarithmic */
  constructor(grid, logHeights, logarithmic) {
    const top = logHeights[argMax(logHeights)];
    const first = Math.max(logHeights.findIndex((height) => height > top - DEPTH) - 1, 0);
    const end = logHeights.findLastIndex((height) => height > top - DEPTH) + 2;
    const heights = logHeights.slice(first, end).map((height) => Math.exp(height - top));
    const sum = heights.reduce((total, height) => total + height) - (heights[0] + heights[heights.length - 1]) / 2;
    this.spacing = grid[1] - grid[0];
    this.x = grid.slice(first, end).map((x) => (logarithmic ? Math.exp(x) : x));
    this.heights = heights.map((height) => height / sum / this.spacing);
    this.range = [this.x[0], this.x[this.x.length - 1]];
    this.peak = this.x[argMax(heights)];
    this.tallest = Math.max(...this.heights);
    this.points = this.x.flatMap((x, i) => [x, this.heights[i]]);
  }

  /** @param {(x: number) => number} logDensity @param {number} low @param {number} high */
  static of(logDensity, low, high, logarithmic = false) {
    const [from, to] = bulk(logDensity, low, high, DEPTH);
    const grid = spaced(from, to, 80);
    return new Density(grid, grid.map(logDensity), logarithmic);
  }

  /** @param {number} share */
  quantile(share) {
    let area = 0;
    for (let i = 1; i < this.x.length; i++) {
      const piece = ((this.heights[i - 1] + this.heights[i]) / 2) * this.spacing;
      if (area + piece >= share) return this.x[i - 1] + ((this.x[i] - this.x[i - 1]) * (share - area)) / piece;
      area += piece;
    }
    return this.range[1];
  }
}

/** Return λ's Polya prior, from which MH and the slice step propose. @param {Term} term */
export function lambdaPrior({ prior }) {
  return new Density(prior.logLambdas, prior.logDensities, true);
}

/** Return λ's full conditional: its prior times the weight. @param {Term} term */
export function lambdaConditional(term) {
  const { logLambdas, logDensities } = term.prior;
  const heights = logLambdas.map((x, i) => logDensities[i] + term.logWeight(Math.exp(x)));
  return new Density(logLambdas, heights, true);
}

/** @param {number} mean @param {number} sd @param {number} [lowest] where it is truncated */
export function normalDensity(mean, sd, lowest = mean - 4 * sd) {
  return Density.of((x) => -(((x - mean) / sd) ** 2) / 2, lowest, Math.max(mean, lowest) + 4 * sd);
}

/**
 * Return ω's full conditional. 1/2ω is tilted positive stable, whose density is Zolotarev's integral.
 * @param {number} alpha below 2
 * @param {number} logSize log |κ^(1/α) β / ν|
 */
export function omegaConditional(alpha, logSize) {
  const [index, rest] = [alpha / 2, 1 - alpha / 2];
  const shares = spaced(-7, 9, Math.round(16 / rest) + 30).map((x) => 1 / (1 + Math.exp(-x)));
  const logKernels = shares.map(
    (share) => (logZeta(Math.PI * share, index) + index * Math.log(index)) / rest + Math.log(rest),
  );
  const logDensity = (/** @type {number} */ logOmega) => {
    const logS = -logOmega - Math.LN2;
    const logs = logKernels.map((kernel) => Math.min(kernel - (index / rest) * logS, 600)).map((x) => x - Math.exp(x));
    const top = Math.max(...logs);
    const sum = logs.reduce((total, x, i) => total + Math.exp(x - top) * shares[i] * (1 - shares[i]), 0);
    return top + Math.log(sum) - Math.exp(2 * logSize + logS);
  };
  return Density.of(logDensity, -70, 50, true);
}

/** @param {number} a @param {number} b */
export function logBeta(a, b) {
  return logGammaRatio(1, a - 1, 0)[0] - logGammaRatio(b, a, 0)[0];
}

/**
 * Return the log of what the cdf mixture gives for (1 + e^−μ)^−κ when the Polya sum stops after K terms.
 * θλ + √λ N is then the difference of the logs of a Beta(1, K) and a Beta(κ, K) variable, so the mixture is
 * E (1 − B e^−μ)₊^K with B ~ Beta(κ, K).
 * @param {number} mu
 * @param {number} kappa
 * @param {number} terms K
 */
export function logCutMixture(mu, kappa, terms) {
  const integrand = (/** @type {number} */ logit) => {
    const logB = Math.min(mu, 0) + logLogistic(logit);
    const powers = (terms - 1) * Math.log(-Math.expm1(logB)) + terms * Math.log(-Math.expm1(logB - mu));
    return kappa * logB + logLogistic(-logit) + powers;
  };
  return logIntegral(integrand, -24, 20) - logBeta(kappa, terms);
}

/** Return the share of λ's mean that lies in the terms after the first K. @param {number} kappa @param {number} terms */
export function lostShare(kappa, terms) {
  const from = (/** @type {number} */ start) => {
    let sum = 0;
    for (let j = start; j < start + 2000; j++) sum += 1 / ((1 + j) * (kappa + j));
    return sum + 1 / (start + 2000 + kappa / 2);
  };
  return from(terms) / from(0);
}
