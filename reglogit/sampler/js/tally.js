// What the MH or slice step did to each term, and the check for terms on which it is stuck, as in draws/tally.py.
// Given β (and z), 1/λ is Pólya-Gamma with a known mean. A term whose λ hardly moves, or whose mean of 1/λ strays
// from the mean of that expectation, is not being sampled, whatever the overall acceptance rate.
import { polyaGammaMean } from "./polya_gamma.js";

/** @import { Chain } from "./gibbs.js" */

const FEWEST_SWEEPS = 100; // before this, standing still may be chance
const RARE = 0.01;
const STANDARD_ERRORS = 8;

export class Tally {
  sweeps = 0; // of all the chains together
  accepted = 0;
  proposed = 0;

  /** @param {Chain[]} chains the chains of one stage, which share the tally */
  constructor(chains) {
    this.chains = chains.length;
    this.sums = chains[0].terms.map(({ row }) => ({ row, moved: 0, inverse: 0, expected: 0, variance: 0 }));
  }

  /** Count the sweep that this chain has just made. @param {Chain} chain */
  add(chain) {
    const { sampler, slice_cap } = chain.settings;
    if (sampler === "exact") return;
    this.sweeps++;
    for (let t = 0; t < this.sums.length; t++) {
      const term = chain.terms[t];
      const sums = this.sums[t];
      const tilt = term.cdf ? term.z - term.mu : term.mu;
      const expected = polyaGammaMean(term.cdf ? term.k + 1 : term.k, tilt);
      sums.moved += Math.min(term.outcome, 1);
      sums.inverse += 1 / term.lambda;
      sums.expected += expected;
      sums.variance += (2 * expected) / (Math.PI ** 2 + tilt * tilt); // at most twice the true variance
      this.accepted += sampler === "mh" ? term.outcome : Math.min(term.outcome, 1);
      this.proposed += sampler === "mh" ? chain.proposals(term) : term.outcome || slice_cap;
    }
  }

  /** The share of all proposals that were accepted. It is NaN under the exact step. */
  get acceptance() {
    return this.accepted / this.proposed;
  }

  /** For each term, the share of sweeps in which its λ changed. */
  get moved() {
    return this.sums.map((sums) => sums.moved / this.sweeps);
  }

  /** For each term, whether it is stuck. */
  get stuck() {
    return this.sums.map(({ moved, inverse, expected, variance }) => {
      if (this.sweeps < FEWEST_SWEEPS * this.chains) return false;
      const share = moved / this.sweeps;
      const independent = moved / (2 - share);
      // For a small k one rare large 1/λ makes the mean, so the error allows for the jumps' size too.
      const error = Math.sqrt(variance / this.sweeps / independent) + (2 * variance) / expected / independent;
      return share < RARE || Math.abs(inverse - expected) / this.sweeps > STANDARD_ERRORS * error;
    });
  }

  /** The rows, counted from 0, that have a stuck term. */
  get stuckRows() {
    const rows = this.stuck.flatMap((stuck, t) => (stuck ? [this.sums[t].row] : []));
    return [...new Set(rows)].sort((a, b) => a - b);
  }
}
