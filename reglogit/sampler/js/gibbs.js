// The Gibbs sweep of Gramacy and Polson (2012), for dense binary and binomial data. Its target is
//
//     [ L(β) · ν^−p · exp(−Σ |βⱼ / (ν σⱼ)|^α) · g(ν) ]^κ,   where g is an inverse-gamma density.
import { Term } from "./lambda.js";
import { linearPredictor, WeightedRidge } from "./model.js";
import { logLogistic } from "./special.js";
import { logTiltedStable } from "./stable.js";

/** @import { Model } from "./model.js" */
/** @import { Random } from "./random.js" */

/**
 * @typedef {object} SweepSettings The names and meanings are those of the Python `Settings`.
 * @property {number} kappa
 * @property {number} alpha
 * @property {number | "sample" | "sample-squared"} nu
 * @property {number} nu_shape
 * @property {number} nu_scale
 * @property {boolean} power_prior
 * @property {"pdf" | "cdf"} representation
 * @property {"mh" | "slice" | "exact"} sampler
 * @property {number | null} thinning
 * @property {number} slice_cap
 */
/** @typedef {"omega" | "lambda" | "z" | "beta" | "nu"} Step */

/** @type {SweepSettings} */
export const SWEEP_DEFAULTS = {
  kappa: 1,
  alpha: 1,
  nu: "sample",
  nu_shape: 2,
  nu_scale: 0.1,
  power_prior: true,
  representation: "pdf",
  sampler: "exact",
  thinning: null,
  slice_cap: 1000,
};

export class Chain {
  /**
   * @param {Model} model
   * @param {Partial<SweepSettings>} settings
   * @param {Random} random
   * @param {ArrayLike<number>} beta where to start
   * @param {number} [nu] where a sampled ν starts
   */
  constructor(model, settings, random, beta, nu = 1) {
    this.model = model;
    this.random = random;
    this.settings = SWEEP_DEFAULTS;
    this.beta = Float64Array.from(beta);
    this.nu = nu;
    this.omega = new Float64Array(model.width);
    this.ridge = new WeightedRidge(model);
    this.penalised = [...model.sigma.keys()].filter((j) => model.sigma[j] < Infinity);
    this.terms = [
      ...Array.from(model.successes, (count, row) => new Term(row, 1, count)),
      ...Array.from(model.failures, (count, row) => new Term(row, -1, count)),
    ].filter((term) => term.count > 0);
    this.locate();
    this.change(settings);
  }

  /** Change any settings between two sweeps. The chain goes on from its β. @param {Partial<SweepSettings>} changes */
  change(changes) {
    const { kappa, nu, representation } = (this.settings = { ...this.settings, ...changes });
    if (typeof nu === "number") this.nu = nu;
    if (this.samplesNu && !(this.nuShape > 0)) {
      throw new RangeError(`At κ = ${kappa} the distribution of ν is improper. Fix ν, or raise κ.`);
    }
    // The old λ belonged to another target, and MH and the slice step might never leave it.
    for (const term of this.terms) {
      if (term.k === kappa * term.count && term.cdf === (representation === "cdf")) continue;
      term.setPower(kappa, representation === "cdf");
      term.exact(this.random);
    }
  }

  /** The steps that these settings use, in order. @returns {Step[]} */
  get steps() {
    /** @type {(Step | false)[]} */
    const steps = [
      this.penalised.length > 0 && this.settings.alpha < 2 && "omega",
      "lambda",
      this.settings.representation === "cdf" && "z",
      "beta",
      this.samplesNu && "nu",
    ];
    return steps.filter((step) => step !== false);
  }

  sweep() {
    for (const step of this.steps) this.take(step);
  }

  /** @param {Step} step */
  take(step) {
    if (step === "omega") this.drawOmega();
    else if (step === "lambda") this.drawLambda();
    else if (step === "z") this.drawZ();
    else if (step === "beta") this.drawBeta();
    else this.drawNu();
  }

  /** Given ωⱼ, the prior of βⱼ is N(0, ωⱼ (ν σⱼ)² / κ^(2/α)). The lasso's 1/ωⱼ is inverse Gaussian. */
  drawOmega() {
    const { alpha } = this.settings;
    for (const j of this.penalised) {
      const logSize = Math.log(Math.abs(this.beta[j])) - this.logPriorScale(j);
      if (alpha === 1) this.omega[j] = 1 / this.random.inverseGaussian(Math.exp(logSize));
      else this.omega[j] = Math.exp(-logTiltedStable(this.random, alpha / 2, 2 * logSize)) / 2;
    }
  }

  drawLambda() {
    const { sampler, slice_cap } = this.settings;
    for (const term of this.terms) {
      if (sampler === "mh") term.metropolis(this.random, this.proposals(term));
      else if (sampler === "slice") term.slice(this.random, slice_cap);
      else term.exact(this.random);
    }
  }

  /** z ~ N⁺(μ + θλ, λ). The exact step has drawn it already, together with λ. */
  drawZ() {
    if (this.settings.sampler === "exact") return;
    for (const term of this.terms) {
      term.z = this.random.positiveNormal(term.mu + term.theta * term.lambda, Math.sqrt(term.lambda));
    }
  }

  /** Given the latents β is normal, and its mean is a ridge regression in which a term has the weight 1/λ. */
  betaConditional() {
    const ridge = this.ridge.clear();
    for (const term of this.terms) ridge.add(term.row, 1 / term.lambda, term.sign * term.linear);
    for (const j of this.penalised) {
      const omega = this.settings.alpha === 2 ? 0.5 : this.omega[j];
      ridge.penalty[j] = Math.min(Math.exp(-2 * this.logPriorScale(j) - Math.log(omega)), 1e300);
    }
    return ridge.factorise();
  }

  drawBeta() {
    this.beta = this.betaConditional().draw(() => this.random.normal());
    if (!this.beta.every(Number.isFinite)) {
      throw new RangeError("The chain ran out of numerical range. Try a smaller, fixed ν.");
    }
    this.locate();
  }

  /** With ω integrated out, ν^α is inverse gamma if its prior is conjugate. Otherwise log ν takes a slice step. */
  drawNu() {
    const { alpha, nu_scale } = this.settings;
    if (alpha === this.nuPower) {
      const scale = this.priorPower * (this.penalty + nu_scale);
      this.nu = (scale / this.random.gamma(this.nuShape / alpha)) ** (1 / alpha);
    } else {
      const width = 3 / Math.sqrt(this.nuShape * alpha);
      this.nu = Math.exp(this.random.sliceStep(this.logNuDensity(), Math.log(this.nu), width));
    }
  }

  /** Return the log density of log ν given the current β, up to a constant. */
  logNuDensity() {
    const { nuShape, priorPower, penalty, nuPower } = this;
    const { alpha, nu_scale } = this.settings;
    return (/** @type {number} */ x) =>
      -nuShape * x - priorPower * (penalty * Math.exp(-alpha * x) + nu_scale * Math.exp(-nuPower * x));
  }

  /** Bring each term's μ up to date with β. */
  locate() {
    for (const term of this.terms) term.mu = term.sign * linearPredictor(this.model, term.row, this.beta);
  }

  /** Return how many MH proposals a term gets in a sweep. @param {Term} term */
  proposals(term) {
    return this.settings.thinning ?? Math.min(Math.ceil(term.k), 1000);
  }

  /** Return log(ν σⱼ / κ^(1/α)). @param {number} j */
  logPriorScale(j) {
    return Math.log(this.nu * this.model.sigma[j]) - Math.log(this.priorPower) / this.settings.alpha;
  }

  get priorPower() {
    return this.settings.power_prior ? this.settings.kappa : 1;
  }

  /** Σ |βⱼ / σⱼ|^α, through which alone ν depends on β. */
  get penalty() {
    const { alpha } = this.settings;
    return this.penalised.reduce((sum, j) => sum + Math.abs(this.beta[j] / this.model.sigma[j]) ** alpha, 0);
  }

  get samplesNu() {
    return typeof this.settings.nu !== "number" && this.penalised.length > 0;
  }

  /** The inverse-gamma prior is on ν to this power. */
  get nuPower() {
    return this.settings.nu === "sample-squared" ? 2 : 1;
  }

  /** The density of log ν falls like ν to minus this power. */
  get nuShape() {
    return this.priorPower * (this.penalised.length + this.nuPower * (this.settings.nu_shape + 1)) - this.nuPower;
  }

  /** The log likelihood at β, without binomial coefficients and without the power κ. */
  get logLikelihood() {
    return this.terms.reduce((sum, term) => sum + term.count * logLogistic(term.mu), 0);
  }

  /** The log of the bracket at the top of this file, up to a constant. */
  get logPosterior() {
    const { alpha, nu_shape, nu_scale } = this.settings;
    const v = this.nu ** this.nuPower;
    const ofNu = -this.penalised.length * Math.log(this.nu) - (nu_shape + 1) * Math.log(v) - nu_scale / v;
    return this.logLikelihood - this.penalty / this.nu ** alpha + (this.samplesNu ? ofNu : 0);
  }
}
