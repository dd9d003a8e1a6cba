// Lesson 6: raising the posterior to a power turns a sampler into an optimiser.
import { surfaceOf } from "../maths/target.js";
import { upright } from "../picture.js";
import { GibbsRun } from "./gibbs_run.js";

/** @import { Scene, Stage } from "../engine.js" */
/** @import { Mark, Panel } from "../picture.js" */

const KAPPAS = [1, 2, 5, 10, 20, 50, 100, 300, 1000];

/** @param {GibbsRun} run */
function closingIn(run) {
  /** @type {Mark} */
  const outline = { points: run.posterior.contours[0], colour: "faint", size: 1.5, label: "95% at κ = 1" };
  return run.planePanel([outline]);
}

/** @param {Stage} stage @returns {Scene} */
function cooling(stage) {
  const run = new GibbsRun(stage);
  return {
    step: () => run.sweep(),
    place: (point) => run.place(point),
    picture: () => ({
      columns: [[closingIn(run)], run.tracePanels()],
      widths: [3, 2],
      ...run.readings,
      verdict: stage.values.sampler === "exact" ? undefined : run.verdict,
      alt: "As κ rises, the contours and the cloud of draws close in on the mode.",
    }),
  };
}

/** @param {Stage} stage @returns {Scene} */
function spreads(stage) {
  const { problem, values, keep } = stage;
  const run = new GibbsRun(stage);
  const prior = [values.alpha, values.nu, values.sample_nu].join();
  const exact = keep(`exact ${prior}`, () => KAPPAS.map((kappa) => surfaceOf(problem, { ...values, kappa }).sd[0]));
  const measured = keep(`measured ${prior}`, () => /** @type {Map<number, number>} */ (new Map()));
  const deadline = performance.now() + 5; // so that a slider that passes by leaves a dot
  while (run.draws.length < 250 && performance.now() < deadline) run.sweep();
  return {
    step: () => run.sweep(),
    picture() {
      if (run.draws.length >= 100) measured.set(values.kappa, run.sd[0]);
      /** @type {Panel} */
      const panel = {
        title: "The spread of β₁",
        x: { range: [0.8, 1250], log: true, label: "Power κ" },
        y: {
          range: [Math.min(...exact, exact[0] / 32) / 1.5, 1.5 * Math.max(...exact)],
          log: true,
          label: "Standard deviation",
        },
        marks: [
          { points: upright(values.kappa), colour: "faint", size: 1 },
          {
            points: [1, exact[0], 1000, exact[0] / Math.sqrt(1000)],
            colour: "faint",
            size: 7,
            opacity: 0.4,
            label: "1/√κ",
          },
          { points: KAPPAS.flatMap((kappa, i) => [kappa, exact[i]]), colour: "target", label: "exact" },
          { points: [...measured].flat(), colour: "draw", shape: "dot", size: 3.5, label: "draws" },
        ],
      };
      return {
        columns: [[{ ...closingIn(run), draggable: false }], [panel]],
        readings: run.readings.readings,
        alt: "The standard deviation of the draws falls like one over the square root of κ.",
      };
    },
  };
}

/** @type {Pick<import("./index.js").Screen, "controls" | "more">} */
const KNOBS = { controls: ["kappa", "zoom"], more: ["alpha", "nu", "sample_nu", "representation", "sampler"] };
const QUICK = /** @type {const} */ ({ representation: "pdf", sampler: "exact" });

/** @type {import("./index.js").Lesson} */
export const ANNEALING = {
  key: "annealing",
  title: "Annealing",
  screens: [
    {
      title: "Raise the posterior to a power",
      text: [
        "Sometimes we want just the {target:mode}, which is the lasso estimate. Raise the posterior to a power κ: its peak stays put, and everything else sinks.",
        "The same sweep samples this new {target:target}. So raise κ as the chain runs, and the {draw:draws} close in on the mode. That is annealing.",
      ],
      formula: ["{target:p_{κ}(β)} ∝ ({data:likelihood} × {prior:prior})^{κ}"],
      task: "Drag κ up and down. It is one chain throughout.",
      scene: cooling,
      ...KNOBS,
      preset: { ...QUICK, speed: 300 },
      tour: { knob: "kappa", from: 1, to: 100 },
    },
    {
      title: "The spread falls like 1/√κ",
      text: [
        "The power κ acts like κ copies of the data and of the prior. So a hundred times the power gives a tenth of the {draw:spread}.",
        "But no new data have arrived. Only κ = 1 is the posterior, and only its spread measures uncertainty.",
      ],
      formula: ["sd ≈ posterior sd / √κ"],
      task: "Drag κ slowly, and the chain measures the line.",
      scene: spreads,
      ...KNOBS,
      preset: { ...QUICK, speed: 600 },
      tour: { knob: "kappa", from: 1, to: 100 },
    },
    {
      title: "Question",
      text: ["At κ = 100 the draws of β_{1} lie in a very narrow interval. What can you report from them?"],
      scene: cooling,
      ...KNOBS,
      preset: { ...QUICK, speed: 300, kappa: 100 },
      answers: [
        {
          text: "A much more precise 95% credible interval.",
          why: "We counted the same rows 100 times, and learnt nothing new. The grey outline is the real uncertainty.",
        },
        {
          text: "The posterior mode, and nothing about its uncertainty.",
          right: true,
          why: "For an interval, use the draws at κ = 1.",
        },
        {
          text: "The maximum likelihood estimate, since the prior has faded.",
          why: "κ powers the prior as well, so the two keep their balance. The mode does not move as you drag κ.",
        },
      ],
    },
  ],
};
