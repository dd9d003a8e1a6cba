// The power-posterior of two coefficients by quadrature: the exact answer that every chain is held against.
import { argMax, contour, interpolate, logIntegral, spaced } from "./grids.js";

/** @import { Box, Problem } from "./problem.js" */
/** @typedef {{kappa: number, alpha: number, nu: number, sample_nu: boolean}} TargetValues */

export const NU_SHAPE = 2;
export const SHARES = [0.95, 0.8, 0.5]; // of the probability, within each contour

export class Target {
  /** @type {Map<number, number>} */
  #integrals = new Map();

  /**
   * @param {Problem} problem
   * @param {TargetValues} values a sampled ν has a prior that peaks at `nu`
   * @param {number[]} [distortion] what a faulty sampler adds to a row's log term, at μ = −20, −19.75, … 20
   */
  constructor(problem, { kappa, alpha, nu, sample_nu }, distortion) {
    this.problem = problem;
    this.kappa = kappa;
    this.alpha = alpha;
    this.nu = nu;
    this.sampleNu = sample_nu;
    this.distortion = distortion;
  }

  /** The same target, in the terms of the sampler's settings. */
  get settings() {
    const { kappa, alpha, nu } = this;
    const handling = this.sampleNu ? /** @type {const} */ ("sample") : nu;
    return { kappa, alpha, nu: handling, nu_shape: NU_SHAPE, nu_scale: (NU_SHAPE + 1) * nu };
  }

  /** @param {ArrayLike<number>} beta */
  logDensity(beta) {
    return this.kappa * this.problem.logLikelihood(beta) + this.#logPrior(this.penalty(beta));
  }

  /** @param {ArrayLike<number>} beta */
  penalty(beta) {
    return this.#penalty(0, beta[0]) + this.#penalty(1, beta[1]);
  }

  /** Return the gradient of the log density, for a fixed ν. @param {number[]} beta */
  gradient(beta) {
    const { problem, alpha } = this;
    const slopes = beta.map((value, j) => (-alpha * this.#penalty(j, value)) / (value || 1) / this.nu ** alpha);
    for (let row = 0; row < problem.signs.length; row++) {
      const residual = problem.signs[row] / (1 + Math.exp(problem.mu(row, beta)));
      slopes[0] += residual * problem.model.x[2 * row];
      slopes[1] += residual * problem.model.x[2 * row + 1];
    }
    return slopes.map((slope) => this.kappa * slope);
  }

  /** Return the log density on a grid, with the second axis changing fastest. @param {number[][]} axes */
  grid(axes) {
    const { problem, distortion } = this;
    const heights = problem.logLikelihoodGrid(axes);
    const [across, up] = axes.map((axis, j) => axis.map((value) => this.#penalty(j, value)));
    for (let i = 0, at = 0; i < across.length; i++) {
      for (let j = 0; j < up.length; j++, at++)
        heights[at] = this.kappa * heights[at] + this.#logPrior(across[i] + up[j]);
    }
    if (!distortion) return heights;
    const [xs, ys] = axes;
    for (const [row, sign] of problem.signs.entries()) {
      const slope = 4 * sign * problem.model.x[2 * row + 1];
      for (let i = 0, at = 0; i < xs.length; i++) {
        const base = 4 * problem.mu(row, [xs[i], 0]) + 80;
        for (let j = 0; j < ys.length; j++) heights[at++] += interpolate(distortion, base + slope * ys[j]);
      }
    }
    return heights;
  }

  /**
   * Find the mode by ever finer grids around the highest node. They keep zero, where the lasso's mode can lie.
   * @param {number[][]} axes
   */
  mode(axes, rounds = 7, heights = this.grid(axes)) {
    let [nodes, values] = [axes, heights];
    for (let round = 0; ; round++) {
      const top = argMax(values);
      const places = [Math.floor(top / nodes[1].length), top % nodes[1].length];
      if (round === rounds) return places.map((at, j) => nodes[j][at]);
      nodes = nodes.map((axis, j) => {
        const near = axis.slice(Math.max(places[j] - 2, 0), places[j] + 3);
        return axisThroughZero(near[0], near[near.length - 1], 12, Infinity);
      });
      values = this.grid(nodes);
    }
  }

  /** @param {number} j @param {number} value */
  #penalty(j, value) {
    return this.problem.penalised[j] ? Math.abs(value) ** this.alpha : 0;
  }

  /** Return the log of the powered prior, with a sampled ν integrated out. @param {number} penalty */
  #logPrior(penalty) {
    const { kappa, alpha, nu } = this;
    if (!this.sampleNu) return (-kappa * penalty) / nu ** alpha;
    // The integral is nearly straight in log(1 + rate · penalty), so its values at some knots serve all points.
    const rate = alpha / (NU_SHAPE + 3) / nu ** alpha;
    const spacing = 0.1 / kappa ** 0.25;
    const place = Math.log1p(rate * penalty) / spacing;
    const knot = Math.floor(place);
    const below = this.#integral(knot, spacing, rate);
    return below + (place - knot) * (this.#integral(knot + 1, spacing, rate) - below);
  }

  /** @param {number} knot @param {number} spacing @param {number} rate */
  #integral(knot, spacing, rate) {
    let found = this.#integrals.get(knot);
    if (found === undefined) {
      const { kappa, alpha, nu_scale } = this.settings;
      const penalty = Math.expm1(knot * spacing) / rate;
      const count = this.problem.penalised.filter(Boolean).length + NU_SHAPE + 1;
      const centre = Math.log(this.nu) + (knot * spacing) / alpha;
      const logDensity = (/** @type {number} */ x) =>
        x - kappa * (count * x + penalty * Math.exp(-alpha * x) + nu_scale * Math.exp(-x));
      found = logIntegral(logDensity, centre - 9, centre + 9);
      this.#integrals.set(knot, found);
    }
    return found;
  }
}

/** A target's density on a grid that is fine enough for the prior's cusp at zero. */
export class Surface {
  /** Close in on the probability with coarse grids, and then measure it with a fine one. @param {Target} target */
  static of(target, nodes = 90) {
    let { box } = target.problem;
    for (let round = 0; round < 20; round++) {
      const before = box;
      const tight = new Surface(target, box, 26).box(2e-5, 1);
      // Where the probability reaches an edge, there may be much more beyond it.
      const reached = tight.map((ends, j) =>
        ends.map((end, side) => Math.abs(end - before[j][side]) < 1e-9 * (ends[1] - ends[0])),
      );
      box = tight.map(([low, high], j) => [
        low - (reached[j][0] ? 1 : 0.12) * (high - low),
        high + (reached[j][1] ? 1 : 0.12) * (high - low),
      ]);
      const shrank = box.some(([low, high], j) => high - low < 0.6 * (before[j][1] - before[j][0]));
      if (!shrank && !reached.flat().includes(true)) break;
    }
    return new Surface(target, box, nodes);
  }

  /** @param {Target} target @param {Box} box @param {number} nodes */
  constructor(target, box, nodes) {
    const cusp = target.alpha < 2 ? target.nu / target.kappa ** (1 / target.alpha) / 20 : Infinity;
    this.target = target;
    this.axes = box.map(([low, high]) => axisThroughZero(low, high, nodes, cusp));
    this.heights = target.grid(this.axes);
    this.top = this.heights[argMax(this.heights)];
    /** The width of each node's cell. */
    this.widths = this.axes.map((axis) => axis.map((x, i) => ((axis[i + 1] ?? x) - (axis[i - 1] ?? x)) / 2));
    const [across, up] = this.widths;
    const mass = new Float64Array(this.heights.length);
    const marginals = this.axes.map((axis) => new Float64Array(axis.length));
    for (let i = 0, at = 0; i < across.length; i++) {
      for (let j = 0; j < up.length; j++, at++) {
        mass[at] = Math.exp(this.heights[at] - this.top) * across[i] * up[j];
        marginals[0][i] += mass[at];
        marginals[1][j] += mass[at];
      }
    }
    const total = marginals[0].reduce((sum, share) => sum + share);
    for (let at = 0; at < mass.length; at++) mass[at] /= total;
    this.mass = mass;
    this.marginals = marginals.map((marginal) => marginal.map((share) => share / total));
    const expect = (/** @type {number} */ j, /** @type {(x: number) => number} */ f) =>
      this.marginals[j].reduce((sum, share, i) => sum + share * f(this.axes[j][i]), 0);
    const mean = (this.mean = [0, 1].map((j) => expect(j, (x) => x)));
    this.sd = [0, 1].map((j) => Math.sqrt(expect(j, (x) => (x - mean[j]) ** 2)));
  }

  /** Return the box that leaves out `tail` on each side, and is then `margin` nodes wider. @param {number} tail */
  box(tail, margin = 0) {
    return this.axes.map((axis, j) => {
      const marginal = this.marginals[j];
      let [first, last] = [0, axis.length - 1];
      for (let sum = marginal[first]; sum < tail; sum += marginal[first]) first++;
      for (let sum = marginal[last]; sum < tail; sum += marginal[last]) last--;
      return [axis[Math.max(first - margin, 0)], axis[Math.min(last + margin, axis.length - 1)]];
    });
  }

  /** @type {number[] | undefined} */
  #levels;

  /** For each of `SHARES`, the log density above which that much probability lies. */
  get levels() {
    if (this.#levels) return this.#levels;
    const bins = new Float64Array(8000); // of depth below the top, 200 to a unit
    for (let at = 0; at < this.mass.length; at++) {
      bins[Math.min(Math.floor(200 * (this.top - this.heights[at])), bins.length - 1)] += this.mass[at];
    }
    this.#levels = SHARES.map((share) => {
      let bin = 0;
      for (let sum = bins[0]; sum < share; sum += bins[bin]) bin++;
      return this.top - (bin + 0.5) / 200;
    });
    return this.#levels;
  }

  /** @type {number[][] | undefined} */
  #contours;

  get contours() {
    return (this.#contours ??= this.levels.map((level) => contour(this.axes, this.heights, level)));
  }

  /** @type {number[] | undefined} */
  #mode;

  get mode() {
    return (this.#mode ??= this.target.mode(this.axes, 7, this.heights));
  }
}

/** @type {WeakMap<Problem, Map<string, Surface>>} */
const SURFACES = new WeakMap();

/** Return a target's surface. The latest are remembered. @param {Problem} problem @param {TargetValues} values */
export function surfaceOf(problem, values) {
  const known = SURFACES.get(problem) ?? new Map();
  SURFACES.set(problem, known);
  const key = [values.kappa, values.alpha, values.nu, values.sample_nu].join();
  const surface = known.get(key) ?? Surface.of(new Target(problem, values));
  if (known.size > 150) known.clear();
  known.set(key, surface);
  return /** @type {Surface} */ (surface);
}

/** Return the box with this share of its size added on each side. @param {Box} box @param {number} share */
export function widened(box, share) {
  return box.map(([low, high]) => [low - share * (high - low), high + share * (high - low)]);
}

/** Return the smallest box that holds all these. @param {...Box} boxes */
export function union(...boxes) {
  return [0, 1].map((j) => [Math.min(...boxes.map((box) => box[j][0])), Math.max(...boxes.map((box) => box[j][1]))]);
}

/**
 * Return even nodes. If they span zero, zero is one of them, and they crowd towards it down to the `cusp`.
 * @param {number} low
 * @param {number} high
 * @param {number} nodes
 * @param {number} cusp
 */
export function axisThroughZero(low, high, nodes, cusp) {
  if (low >= 0 || high <= 0) return spaced(low, high, nodes);
  const even = (high - low) / (nodes - 1);
  const least = Math.max(cusp, even / 300);
  const outwards = (/** @type {number} */ end) => {
    const side = [];
    for (let x = Math.min(least, even); x < end; x += Math.min(least + (12 / nodes) * x, even)) side.push(x);
    return [...side, end];
  };
  return [
    ...outwards(-low)
      .map((x) => -x)
      .reverse(),
    0,
    ...outwards(high),
  ];
}
