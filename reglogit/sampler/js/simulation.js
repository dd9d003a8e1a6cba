// Takes several chains through a schedule of κ, and keeps their draws.
import { mean } from "./diagnostics.js";
import { Chain, SWEEP_DEFAULTS } from "./gibbs.js";
import { makeModel, ridgeFit } from "./model.js";
import { Random } from "./random.js";
import { Tally } from "./tally.js";

/** @import { SweepSettings } from "./gibbs.js" */
/** @import { Data, Model } from "./model.js" */

/**
 * @typedef {object} RunSettings The names and meanings are those of the Python `Settings`.
 * @property {number[]} kappa
 * @property {SweepSettings["nu"] | "plug-in"} nu
 * @property {"standardize" | "unit-norm" | "none"} scaling
 * @property {boolean} intercept
 * @property {"bridge" | "flat"} prior
 * @property {number} chains
 * @property {number} burn_in
 * @property {number} draws
 * @property {number} seed
 */
/** @typedef {Omit<SweepSettings, "kappa" | "nu"> & RunSettings} Settings */

/**
 * @typedef {object} Draw The state of one chain after one sweep.
 * @property {Float64Array} coefficients on the data's scale, with any intercept first
 * @property {number} nu
 * @property {number} logPosterior
 */
/**
 * @typedef {object} Stage
 * @property {number} kappa
 * @property {number | null} fixedNu
 * @property {Draw[][]} sweeps for each chain, with the burn-in first
 * @property {Tally} tally of the sweeps after the burn-in
 */

/** @type {Settings} */
export const DEFAULTS = {
  ...SWEEP_DEFAULTS,
  kappa: [1],
  scaling: "standardize",
  intercept: true,
  prior: "bridge",
  chains: 4,
  burn_in: 500,
  draws: 1000,
  seed: 1,
};

export class Simulation {
  /** The stages that have begun. @type {Stage[]} */
  stages = [];

  /** @param {Data} data @param {Partial<Settings>} [changes] */
  constructor(data, changes = {}) {
    const settings = (this.settings = { ...DEFAULTS, ...changes });
    const model = (this.model = makeModel(data, settings));
    const first = { ...settings, kappa: settings.kappa[0], nu: settings.nu === "plug-in" ? "sample" : settings.nu };
    this.chains = startChains(model, first, settings.chains, settings.seed);
  }

  get finished() {
    const { kappa, burn_in, draws } = this.settings;
    return this.stages[kappa.length - 1]?.sweeps[0].length === burn_in + draws;
  }

  /** Make one sweep of every chain, and return the stage that it belongs to. */
  sweep() {
    const { burn_in, draws } = this.settings;
    const latest = this.stages.at(-1);
    const stage = latest && latest.sweeps[0].length < burn_in + draws ? latest : this.#beginStage();
    for (const [c, chain] of this.chains.entries()) {
      chain.sweep();
      const coefficients = this.model.toDataScale(chain.beta);
      const done = stage.sweeps[c].push({ coefficients, nu: chain.nu, logPosterior: chain.logPosterior });
      if (done > burn_in) stage.tally.add(chain);
    }
    return stage;
  }

  /**
   * Return a stage's kept draws of one quantity, chain by chain, as the diagnostics take them.
   * @param {Stage} stage
   * @param {number | "nu" | "logPosterior"} quantity a coefficient's position, or one of these names
   */
  kept(stage, quantity) {
    const read = (/** @type {Draw} */ draw) =>
      typeof quantity === "number" ? draw.coefficients[quantity] : draw[quantity];
    return stage.sweeps.map((sweeps) => sweeps.slice(this.settings.burn_in).map(read));
  }

  #beginStage() {
    if (this.finished) throw new RangeError("The run has finished.");
    const kappa = this.settings.kappa[this.stages.length];
    let { nu } = this.settings;
    if (nu === "plug-in") nu = this.stages.length ? mean(this.kept(this.stages[0], "nu").flat()) : "sample";
    for (const chain of this.chains) chain.change({ kappa, nu });
    const fixedNu = typeof nu === "number" ? nu : null;
    /** @type {Stage} */
    const stage = { kappa, fixedNu, sweeps: this.chains.map(() => []), tally: new Tally(this.chains) };
    this.stages.push(stage);
    return stage;
  }
}

/**
 * Start chains spread around a ridge fit, because one that starts at β = 0 with a small ν may never leave.
 * @param {Model} model
 * @param {SweepSettings} settings
 * @param {number} count
 * @param {number} seed
 */
function startChains(model, settings, count, seed) {
  const { alpha, kappa, nu, nu_scale } = settings;
  const priorSd = (/** @type {number} */ sigma) => (typeof nu === "number" && alpha >= 1 ? nu * sigma : 2);
  const precisions = model.sigma.map((sigma) => (sigma < Infinity ? Math.min(priorSd(sigma), 5) ** -2 : 0.01));
  const fit = ridgeFit(model, precisions);
  return Array.from({ length: count }, (_, c) => {
    const random = new Random(seed, c);
    const beta = fit.draw(() => (2 * random.normal()) / Math.sqrt(Math.max(kappa, 1)));
    const chain = new Chain(model, settings, random, beta);
    const likely = ((alpha * (chain.penalty + nu_scale ** alpha)) / chain.penalised.length) ** (1 / alpha);
    if (chain.samplesNu) chain.nu = Math.max(likely, nu_scale / 1000);
    return chain;
  });
}
