// ESS and R-hat (Vehtari and others 2021), as ArviZ and results/diagnostics.py compute them.
// Each function takes one quantity's draws, as a list of chains of equal length.
import { normalQuantile } from "./special.js";

/** @typedef {ArrayLike<number>[]} Draws */

const FEWEST_DRAWS = 8;

/** @param {ArrayLike<number>} values */
export function mean(values) {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += values[i];
  return sum / values.length;
}

/** Return the sample variance. @param {ArrayLike<number>} values */
export function variance(values) {
  const centre = mean(values);
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += (values[i] - centre) ** 2;
  return sum / (values.length - 1);
}

/** Return the bulk ESS. It is 0 if a chain never moves, and NaN for very short chains. @param {Draws} chains */
export function essBulk(chains) {
  if (chains[0].length < FEWEST_DRAWS) return Number.NaN;
  return standsStill(chains) ? 0 : ess(normalScores(halves(chains)));
}

/** Return the smaller ESS of the 5% and 95% quantiles. @param {Draws} chains */
export function essTail(chains) {
  if (chains[0].length < FEWEST_DRAWS) return Number.NaN;
  if (standsStill(chains)) return 0;
  const sorted = pooled(chains).sort();
  const ends = [0.05, 0.95].map((share) => sorted[Math.floor(share * (sorted.length - 1))]);
  return Math.min(...ends.map((end) => ess(halves(chains).map((half) => half.map((x) => Number(x <= end))))));
}

/** Return the Monte Carlo standard error of the mean. @param {Draws} chains */
export function mcse(chains) {
  if (chains[0].length < FEWEST_DRAWS || standsStill(chains)) return Number.NaN;
  return Math.sqrt(variance(pooled(chains)) / ess(halves(chains)));
}

/** Return the rank-normalised split R-hat. It is NaN for one chain, or if a chain never moves. @param {Draws} chains */
export function rHat(chains) {
  if (chains.length < 2 || chains[0].length < FEWEST_DRAWS || standsStill(chains)) return Number.NaN;
  const split = halves(chains);
  const sorted = pooled(split).sort();
  const median = (sorted[sorted.length / 2 - 1] + sorted[sorted.length / 2]) / 2;
  const folded = split.map((half) => half.map((x) => Math.abs(x - median)));
  const [bulk, tail] = [split, folded].map(normalScores).map((scores) => {
    const { length } = scores[0];
    return Math.sqrt(variance(scores.map(mean)) / mean(scores.map(variance)) + (length - 1) / length);
  });
  return Number.isNaN(tail) ? bulk : Math.max(bulk, tail);
}

/** Return a function from a lag to the autocovariance, averaged over the chains. @param {Draws} chains */
export function autocovariance(chains) {
  const centres = chains.map(mean);
  const centred = chains.map((chain, c) => Float64Array.from(chain).map((x) => x - centres[c]));
  return (/** @type {number} */ lag) => {
    let sum = 0;
    for (const chain of centred) for (let i = lag; i < chain.length; i++) sum += chain[i] * chain[i - lag];
    return sum / (chains.length * chains[0].length);
  };
}

/** Geyer's initial monotone sequence: sum pairs of autocorrelations until one is not positive. @param {Draws} chains */
function ess(chains) {
  const { length } = chains[0];
  const size = chains.length * length;
  const covariance = autocovariance(chains);
  const within = covariance(0);
  const total = within + variance(chains.map(mean));
  if (!(total > 0)) return size;
  const correlation = (/** @type {number} */ lag) =>
    lag ? 1 - ((within * length) / (length - 1) - covariance(lag)) / total : 1;
  let time = -1;
  for (let lag = 0, least = Infinity; ; lag += 2) {
    const even = correlation(lag);
    const pair = even + correlation(lag + 1);
    if (!(pair > 0) || lag + 4 >= length) {
      time += pair >= 0 ? even : Math.max(even, 0);
      return size / Math.max(time, 1 / Math.log10(size));
    }
    least = Math.min(least, pair);
    time += 2 * least;
  }
}

/** @param {Draws} chains */
function standsStill(chains) {
  return chains.some((chain) => Array.prototype.every.call(chain, (x) => x === chain[0]));
}

/** @param {Draws} chains */
function pooled(chains) {
  const all = new Float64Array(chains.length * chains[0].length);
  for (const [c, chain] of chains.entries()) all.set(chain, c * chain.length);
  return all;
}

/** @param {Draws} chains */
function halves(chains) {
  const half = Math.floor(chains[0].length / 2);
  return chains.map((chain) => Float64Array.from(chain)).flatMap((all) => [all.slice(0, half), all.slice(-half)]);
}

/** Replace each draw by the normal quantile of its rank. Equal draws share their mean rank. @param {Draws} chains */
function normalScores(chains) {
  const all = pooled(chains);
  const order = Uint32Array.from(all.keys()).sort((i, j) => all[i] - all[j]);
  const scores = new Float64Array(all.length);
  for (let first = 0, end = 1; first < all.length; first = end++) {
    while (end < all.length && all[order[end]] === all[order[first]]) end++;
    const score = normalQuantile(((first + end + 1) / 2 - 3 / 8) / (all.length + 1 / 4));
    for (let i = first; i < end; i++) scores[order[i]] = score;
  }
  return chains.map(({ length }, c) => scores.subarray(c * length, (c + 1) * length));
}
