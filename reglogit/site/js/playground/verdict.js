// Judges a run's chains by the rules of results/verdict.py.
import { essBulk, essTail, mean, rHat } from "../../../sampler/js/diagnostics.js";

/** @import { Simulation, Stage } from "../../../sampler/js/simulation.js" */
/** @typedef {{kind: "stuck" | "collapsed" | "draw more" | "converged", text: string}} Verdict */

/** Return a verdict if the MH or slice step is stuck at any stage so far.
 * @param {Simulation} run
 * @param {number[]} rows each row's number in the file
 * @returns {Verdict | null}
 */
export function stuckRows(run, rows) {
  const stages = run.stages.filter(({ tally }) => tally.stuckRows.length);
  const stage = stages.find(({ kappa }) => kappa === 1) ?? stages.at(-1);
  if (!stage) return null;
  const stuck = stage.tally.stuckRows.map((row) => rows[row]);
  const listed = `${stuck.length > 1 ? "rows" : "row"} ${stuck.slice(0, 4).join(", ")}${stuck.length > 4 ? ", …" : ""}`;
  const text =
    `At κ = ${stage.kappa} the λ step is stuck in ${stuck.length} of ${rows.length} rows (${listed}), so those ` +
    "draws may be biased, however steady they look. The exact step does not stick.";
  return { kind: "stuck", text };
}

/** Judge a finished run, by its posterior and its last stage.
 * @param {Simulation} run
 * @param {string[]} names of the coefficients
 * @returns {Verdict}
 */
export function convergence(run, names) {
  const last = run.stages[run.stages.length - 1];
  const judged = run.stages.filter((stage) => stage.kappa === 1 || stage === last);
  const faults = judged.map((stage) => fault(run, stage, names)).filter(Boolean);
  if (faults.length) return { kind: "draw more", text: `${faults[0]} Ask for more draws under More settings.` };
  if (last.kappa > 1 && last.fixedNu === null && run.chains[0].samplesNu) {
    const [before, after] = [run.stages[0], last].map((stage) => mean(run.kept(stage, "nu").flat()));
    const text = "ν has fallen tenfold as κ rose: the joint mode of β and ν may be β = 0. Choose the plug-in ν.";
    if (after < before / 10) return { kind: "collapsed", text };
  }
  const where = judged.map(({ kappa }) => `κ = ${kappa}`).join(" and ");
  const caveat = last.kappa === 1 ? "" : " Only at κ = 1 is the spread of the draws uncertainty.";
  return { kind: "converged", text: `The chains have converged at ${where}.${caveat}` };
}

/** @param {Simulation} run @param {Stage} stage @param {string[]} names */
function fault(run, stage, names) {
  const quantities = names.map((name, j) => ({ name, draws: run.kept(stage, j) }));
  if (stage.fixedNu === null && run.chains[0].penalised.length)
    quantities.push({ name: "ν", draws: run.kept(stage, "nu") });
  const isPosterior = stage.kappa === 1;
  const leastEss = isPosterior ? 400 : 100;
  const mostRHat = isPosterior ? (quantities.length > 50 ? 1.02 : 1.01) : 1.05;
  for (const { name, draws } of quantities) {
    const [ess, agreement] = [Math.min(essBulk(draws), isPosterior ? essTail(draws) : Infinity), rHat(draws)];
    const start = `At κ = ${stage.kappa}, “${name}” has`;
    if (agreement > mostRHat)
      return `${start} an R-hat of ${agreement.toFixed(3)}, which should be at most ${mostRHat}.`;
    if (!(ess >= leastEss)) return `${start} an ESS of ${Math.floor(ess || 0)}, which should be at least ${leastEss}.`;
  }
  return "";
}
