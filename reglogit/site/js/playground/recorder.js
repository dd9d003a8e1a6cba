// Runs the sampler, and writes what it does as the records that the player reads (see replay/tape.py).
import { stride } from "../../../replay/js/tape.js";
import { essBulk } from "../../../sampler/js/diagnostics.js";
import { ridgeFit } from "../../../sampler/js/model.js";
import { Simulation } from "../../../sampler/js/simulation.js";
import { textCell } from "./csv.js";
import { findMode } from "./modes.js";
import { convergence, stuckRows } from "./verdict.js";

/** @import { Settings, Stage } from "../../../sampler/js/simulation.js" */
/** @import { Design } from "./design.js" */
/** @import { Verdict } from "./verdict.js" */

const [BOXES, TRACES, TRACED_CHAINS, TRACE_POINTS, BOX_DRAWS] = [12, 2, 4, 600, 4000];
const [FEWEST_DRAWS, READING_GROWTH] = [20, 1.7];
const [MOST_DRAWS, MOST_NUMBERS] = [400_000, 10_000_000];

export class Recorder {
  position = 0; // the sweeps made in each chain
  pieces = 0;
  readings = 0;
  /** @type {Record<string, unknown>[]} */
  unsent = [];
  /** @type {Verdict | null} */
  verdict = null;

  /** @param {Design} design @param {Settings} settings */
  constructor(design, settings) {
    this.design = design;
    this.names = settings.intercept ? ["(intercept)", ...design.names] : design.names;
    checkLength(settings, this.names.length);
    if (settings.nu === "plug-in" && settings.kappa[0] !== 1) {
      throw new RangeError("The plug-in ν is the posterior mean, so the schedule must start at κ = 1.");
    }
    const run = (this.run = new Simulation(design.data, settings));
    const { model } = run;
    this.mle = findMode(model, Infinity);
    if (!this.mle && settings.prior === "flat") {
      throw new RangeError("There is no MLE, so a flat prior gives an improper posterior. Choose the bridge prior.");
    }
    this.samplesNu = run.chains[0].samplesNu;
    this.boxSweeps = Math.max(Math.floor(BOX_DRAWS / settings.chains), 8);
    const rough =
      this.mle ??
      ridgeFit(
        model,
        model.sigma.map(() => 1),
      ).draw(() => 0);
    const size = (/** @type {number} */ j) => (settings.intercept && j === 0 ? 0 : Math.abs(rough[j]));
    const ranked = [...this.names.keys()].sort((i, j) => size(j) - size(i));
    this.boxes = ranked.slice(0, BOXES).sort((i, j) => i - j);
    this.traces = ranked.slice(0, TRACES).sort((i, j) => i - j);
  }

  get total() {
    const { kappa, burn_in, draws } = this.run.settings;
    return kappa.length * (burn_in + draws);
  }

  /** Take a longer schedule that begins with the present one. @param {number[]} kappa */
  lengthen(kappa) {
    checkLength({ ...this.run.settings, kappa }, this.names.length);
    this.run.settings.kappa = kappa;
    this.verdict = stuckRows(this.run, this.design.rows);
  }

  /** Return the part of the player's head that depends on the data. */
  subject() {
    const { model, settings } = this.run;
    const { nu, alpha, prior } = settings;
    const hasOneMode = prior !== "flat" && typeof nu === "number" && alpha >= 1;
    const modes = Object.entries({ MAP: hasOneMode ? findMode(model, nu, alpha) : null, MLE: this.mle });
    const shown = (/** @type {Float64Array} */ beta) => this.#columns(model.toDataScale(beta), this.boxes);
    const some = this.boxes.length < this.names.length ? `${this.boxes.length} of ${this.names.length}. ` : "";
    return {
      names: this.boxes.map((j) => this.names[j]),
      series: [...this.traces.map((j) => this.names[j]), ...(this.samplesNu ? ["ν"] : []), "log posterior"],
      marks: Object.fromEntries(modes.flatMap(([label, beta]) => (beta ? [[label, shown(beta)]] : []))),
      aboutBoxes: `${some}Log odds of ${this.design.about}.`,
      boxSweeps: this.boxSweeps,
      tracePoints: TRACE_POINTS,
    };
  }

  sweep() {
    const { run } = this;
    const { burn_in, draws } = run.settings;
    const stage = run.sweep();
    const sweep = stage.sweeps[0].length - 1;
    const latest = stage.sweeps.map((sweeps) => sweeps[sweep]);
    // The player shows every so many sweeps, and ever fewer as the run grows, so the others need not be sent.
    const isShown = (/** @type {number} */ at, /** @type {number} */ most) => at % stride(at + 1, most) === 0;
    const boxed = isShown(sweep < burn_in ? sweep : sweep - burn_in, this.boxSweeps) ? latest : [];
    const traced = isShown(this.position++, TRACE_POINTS) ? latest.slice(0, TRACED_CHAINS) : [];
    if (boxed.length || traced.length) {
      const series = traced.flatMap(({ coefficients, nu, logPosterior }) => [
        ...this.#columns(coefficients, this.traces),
        ...(this.samplesNu ? [nu] : []),
        logPosterior,
      ]);
      this.unsent.push({
        kind: "piece",
        number: this.pieces++,
        stage: run.stages.length - 1,
        boxSweeps: boxed.length ? [sweep] : [],
        boxDraws: Float32Array.from(boxed.flatMap(({ coefficients }) => this.#columns(coefficients, this.boxes))),
        traceSweeps: traced.length ? [sweep] : [],
        traceDraws: Float64Array.from(series),
      });
    }
    // Readings come at growing intervals, so that together they cost little more than the last.
    const kept = sweep + 1 - burn_in;
    const due = FEWEST_DRAWS * READING_GROWTH ** Math.round(Math.log(kept / FEWEST_DRAWS) / Math.log(READING_GROWTH));
    if (kept === draws || (kept >= FEWEST_DRAWS && kept === Math.round(due))) this.#read(stage, kept);
  }

  /** Return the kept draws as CSV, on the data's scale, with the columns of `reglogit export RUN.nc draws`. */
  drawsAsCsv() {
    const { stages, settings } = this.run;
    const header = ["stage", "kappa", "chain", "draw", ...this.names, ...(this.samplesNu ? ["(nu)"] : [])];
    const lines = stages.flatMap(({ kappa, sweeps }, stage) =>
      sweeps.flatMap((ofChain, chain) =>
        ofChain
          .slice(settings.burn_in)
          .map(({ coefficients, nu }, draw) =>
            [stage + 1, kappa, chain, draw, ...coefficients, ...(this.samplesNu ? [nu] : [])].join(),
          ),
      ),
    );
    return `${[header.map(textCell).join(), ...lines].join("\n")}\n`;
  }

  /** @param {Stage} stage @param {number} kept */
  #read(stage, kept) {
    const { run } = this;
    const { sampler, burn_in } = run.settings;
    const nu = this.samplesNu && stage.fixedNu === null ? [/** @type {const} */ ("nu")] : [];
    const ess = Math.min(...[...this.boxes, ...nu].map((quantity) => essBulk(run.kept(stage, quantity))));
    const { acceptance } = stage.tally;
    const rate = { mh: acceptance, slice: 1 / acceptance, exact: 1 }[sampler];
    const place = { number: this.readings++, stage: run.stages.length - 1, done: burn_in + kept };
    this.unsent.push({ kind: "reading", ...place, ess: Number.isNaN(ess) ? null : ess, rate });
    this.verdict = stuckRows(run, this.design.rows) ?? (run.finished ? convergence(run, this.names) : null);
  }

  /** Return some coefficients on the scale on which the prior acts.
   * @param {Float64Array} coefficients on the data's scale
   * @param {number[]} columns
   */
  #columns(coefficients, columns) {
    const scaled = this.run.model.toPriorScale(coefficients);
    return columns.map((j) => scaled[j]);
  }
}

/** @param {Settings} settings @param {number} width */
function checkLength({ chains, kappa, burn_in, draws }, width) {
  const [wanted, most] = [
    chains * kappa.length * (burn_in + draws),
    Math.min(MOST_DRAWS, Math.floor(MOST_NUMBERS / width)),
  ];
  if (wanted <= most) return;
  const [asked, held] = [wanted, most].map((count) => count.toLocaleString("en"));
  throw new RangeError(
    `The playground can hold ${held} sweeps of these data, not ${asked}. Ask for fewer, or use the app.`,
  );
}
