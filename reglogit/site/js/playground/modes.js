// The MLE and the MAP, which the boxplots mark.
import { linearPredictor, WeightedRidge } from "../../../sampler/js/model.js";
import { logLogistic } from "../../../sampler/js/special.js";

/** @import { Model } from "../../../sampler/js/model.js" */

const [MOST_STEPS, TOLERANCE] = [300, 1e-5];

/**
 * Maximise the log likelihood less Σ |βⱼ / (ν σⱼ)|^α, by Newton steps on a quadratic bound of the penalty.
 * Return null if the steps do not settle, as they never do for the MLE of separated classes.
 * @param {Model} model
 * @param {number} nu Infinity gives the MLE
 * @param {number} [alpha] at least 1, so that there is only one mode
 */
export function findMode(model, nu, alpha = 1) {
  const scales = model.sigma.map((sigma) => nu * sigma);
  const objective = (/** @type {Float64Array} */ beta) =>
    logLikelihood(model, beta) - beta.reduce((sum, value, j) => sum + Math.abs(value / scales[j]) ** alpha, 0);
  const ridge = new WeightedRidge(model);
  let beta = new Float64Array(model.width);
  let best = -Infinity;
  for (let step = 0; step < (nu < Infinity ? MOST_STEPS : 30); step++) {
    ridge.clear();
    for (let row = 0; row < model.successes.length; row++) {
      const eta = linearPredictor(model, row, beta);
      const [p, q] = [Math.exp(logLogistic(eta)), Math.exp(logLogistic(-eta))];
      const weight = (model.successes[row] + model.failures[row]) * p * q;
      ridge.add(row, weight, model.successes[row] * q - model.failures[row] * p + weight * eta);
    }
    // The bound would hold a coefficient at zero for ever, so the first step takes each to be 1.
    const size = (/** @type {number} */ j) => (step ? Math.max(Math.abs(beta[j]), 1e-12) : 1);
    ridge.penalty.set(scales.map((scale, j) => (alpha * size(j) ** (alpha - 2)) / scale ** alpha));
    let next = ridge.factorise().draw(() => 0);
    if (!next.every(Number.isFinite)) return null;
    if (next.every((value, j) => Math.abs(value - beta[j]) < TOLERANCE)) return next;
    for (let halvings = 0; halvings < 30 && objective(next) < best; halvings++) {
      next = next.map((value, j) => (value + beta[j]) / 2);
    }
    [beta, best] = [next, objective(next)];
  }
  return null;
}

/** @param {Model} model @param {Float64Array} beta */
function logLikelihood(model, beta) {
  let sum = 0;
  for (let row = 0; row < model.successes.length; row++) {
    const eta = linearPredictor(model, row, beta);
    sum += model.successes[row] * logLogistic(eta) + model.failures[row] * logLogistic(-eta);
  }
  return sum;
}
