// Lesson 4: the Gibbs sweep, one step at a time.
import { Density, lambdaConditional, normalDensity, omegaConditional } from "../maths/densities.js";
import { spaced } from "../maths/grids.js";
import { normalSummary } from "../maths/problem.js";
import { surfaceOf } from "../maths/target.js";
import { dataPanel, figure, SUBSCRIPTS } from "../picture.js";
import { GibbsRun } from "./gibbs_run.js";

/** @import { Chain, Step } from "../../../sampler/js/gibbs.js" */
/** @import { Scene, Stage } from "../engine.js" */
/** @import { Values } from "../knobs.js" */
/** @import { Mark, Panel } from "../picture.js" */

const ANGLES = spaced(0, 2 * Math.PI, 49);
const SYMBOLS = { omega: "ω", lambda: "λ", z: "z", beta: "β", nu: "ν" };

/** Return the row that the posterior's mode fits worst, middlingly or best, and its μ. @param {Stage} stage */
export function watchedRow({ problem, values }) {
  const { mode } = surfaceOf(problem, { ...values, kappa: 1 });
  const rows = problem.signs.map((_, row) => ({ row, mu: problem.mu(row, mode) })).sort((a, b) => a.mu - b.mu);
  return rows[{ worst: 0, median: rows.length >> 1, best: rows.length - 1 }[values.row]];
}

/** Return what a step does, and its formula. κ is left out while it is 1. @param {Step} step @param {Values} values */
function caption(step, { representation, sampler, alpha, kappa }) {
  const cdf = representation === "cdf";
  const k = kappa === 1 ? "" : "κ";
  const mean = kappa === 1 ? "μ_{i}" : "μ_{i} + (1 − κ)λ_{i}/2";
  const ratio = `${kappa === 1 ? mean : `(${mean})`}/√λ_{i}`;
  const scaled = kappa === 1 ? "" : "κ^{2/α}";
  const how = { mh: "by Metropolis–Hastings (lesson 5)", slice: "by a slice step (lesson 5)", exact: "directly" }[
    sampler
  ];
  return {
    omega: [
      "Draw a variance ω for each coefficient. The prior is a mixture of normals too, and a small β tends to get a small ω.",
      alpha === 1
        ? `1/ω_{j} ~ Inverse Gaussian(ν / ${k}|β_{j}|, 1)`
        : `p(s) ∝ Stable_{α/2}(s) exp(−s ${scaled}β_{j}²/ν²), s = 1/2ω_{j}`,
    ],
    lambda: [
      `Draw a variance λ for each row, ${how}. The row will have the weight 1/λ.`,
      `p(λ_{i}) ∝ {prior:Polya(λ_{i})} × {data:${cdf ? `Φ(${ratio})` : `φ(${ratio})/√λ_{i}`}}`,
    ],
    z: [
      `${sampler === "exact" ? "Together with λ, draw" : "Draw"} a hidden response z for each row: a normal variable that is known to be positive. It turns each Φ into a bell curve.`,
      `z_{i} ~ N(${mean}, λ_{i}), given z_{i} > 0`,
    ],
    beta: [
      "Draw β from the green ellipse. That is a ridge regression with weights 1/λ, plus normal noise.",
      `β ~ N(ridge fit, V), V^{−1} = X′Λ^{−1}X + ${alpha === 2 ? `2${k}I` : `${scaled}Ω^{−1}`}/ν²`,
    ],
    nu: [
      "Draw the penalty scale ν, instead of fixing it. A larger β suggests a larger ν. Its prior is inverse gamma, with shape 2 and scale d.",
      `p(ν) ∝ ${k ? "[" : ""}ν^{−p−3} exp(−d/ν − Σ|β_{j}/ν|^{α})${k ? "]^{κ}" : ""}`,
    ],
  }[step];
}

/** Return the conditional that a step has just drawn from, with the draw. @param {Chain} chain @param {Step} step @param {number} row @returns {Panel} */
function conditionalPanel(chain, step, row) {
  const term = chain.terms[row]; // the events come first in both, so a term has its row's number
  const each = {
    omega: () =>
      chain.penalised.map((j) => {
        const logSize = Math.log(Math.abs(chain.beta[j])) - chain.logPriorScale(j);
        return {
          name: `ω${SUBSCRIPTS[j]}`,
          value: chain.omega[j],
          density: omegaConditional(chain.settings.alpha, logSize),
        };
      }),
    lambda: () => [{ name: "λ", value: term.lambda, density: lambdaConditional(term) }],
    z: () => [
      {
        name: "z",
        value: term.z,
        density: normalDensity(term.mu + term.theta * term.lambda, Math.sqrt(term.lambda), 0),
      },
    ],
    beta() {
      const { mean, sd } = normalSummary(chain.ridge);
      return [0, 1].map((j) => ({
        name: `β${SUBSCRIPTS[j]}`,
        value: chain.beta[j],
        density: normalDensity(mean[j], sd[j]),
      }));
    },
    nu: () => [{ name: "ν", value: chain.nu, density: Density.of(chain.logNuDensity(), -20, 30, true) }],
  }[step]();
  const reach = each.flatMap(({ density, value }) => [...density.range, value]);
  const tallest = Math.max(...each.map(({ density }) => density.tallest));
  const marks = each.flatMap(({ name, value, density }, j) => {
    const top = tallest * 1.06;
    return /** @type {Mark[]} */ ([
      {
        points: [density.range[0], 0, ...density.points, density.range[1], 0],
        colour: "given",
        size: j ? 1.3 : 2.5,
        fill: 0.12,
      },
      { points: [value, 0, value, top], colour: "draw", size: j ? 1.3 : 2.5 },
      { points: [value, top + 0.15 * j * tallest], colour: "draw", shape: "text", label: `${name} = ${figure(value)}` },
    ]);
  });
  const ofRow = step === "lambda" || step === "z";
  return {
    title: `${ofRow ? "One row's " : ""}${SYMBOLS[step]}, given the rest`,
    x: { range: [Math.min(...reach), Math.max(...reach)], log: step !== "z" && step !== "beta", label: SYMBOLS[step] },
    y: { range: [0, 1.4 * tallest], bare: true },
    marks,
  };
}

/** @param {"weights" | "conditionals"} beside what stands beside the contours @returns {(stage: Stage) => Scene} */
function stepping(beside) {
  return (stage) => {
    const run = new GibbsRun(stage);
    const { chain, problem } = run;
    const { steps } = chain;
    const { row } = watchedRow(stage);
    let position = -1;
    /** @type {number[]} */
    let oldLambdas = [];
    let before = [...chain.beta];
    let ellipse = ANGLES.flatMap(() => before);
    let oldEllipse = ellipse;
    /** @type {Panel | undefined} */
    let conditional;
    const step = () => {
      position = (position + 1) % steps.length;
      before = [...chain.beta];
      oldLambdas = chain.terms.map(({ lambda }) => lambda);
      chain.take(steps[position]);
      conditional = undefined;
      oldEllipse = ellipse;
      if (position === steps.length - 1) run.record();
      // The ellipse holds 95% of β's conditional. A new ν changes it only once ω has been drawn again.
      if (steps[position] === "beta" || steps[position] === "nu") return;
      const ridge = chain.betaConditional();
      ellipse = ANGLES.flatMap((angle) => [...ridge.draw((j) => 2.448 * (j ? Math.sin(angle) : Math.cos(angle)))]);
    };
    step();
    return {
      step,
      place(point) {
        run.place(point);
        position = -1;
        step();
      },
      picture(phase) {
        const now = steps[position];
        // Each change glides into place during the first part of its step.
        const done = 1 - (1 - Math.min(phase / 0.35, 1)) ** 3;
        const glide = (/** @type {number[]} */ from, /** @type {ArrayLike<number>} */ to) =>
          from.map((value, i) => value + done * (to[i] - value));
        const point = glide(before, chain.beta);
        const contours = run.planePanel(
          [],
          [
            {
              points: glide(oldEllipse, ellipse),
              colour: "given",
              size: now === "beta" ? 3.5 : 2,
              fill: 0.08,
              label: "β given the rest",
            },
            { points: [...before, ...point], colour: "draw", size: 2.5 },
          ],
          point,
        );
        const unit = (problem.signs.length > 100 ? 7 : 12) / Math.sqrt(stage.values.kappa);
        const sizes = glide(
          oldLambdas,
          chain.terms.map(({ lambda }) => lambda),
        ).map((lambda) => unit / Math.sqrt(lambda));
        const other =
          beside === "weights"
            ? { ...dataPanel(problem, point, sizes), title: "Size shows weight 1/λ" }
            : (conditional ??= conditionalPanel(chain, now, row));
        const [text, formula] = caption(now, stage.values);
        return {
          columns: [[contours], [other]],
          widths: beside === "weights" ? [1, 1] : [3, 2],
          point: [...chain.beta],
          step: { symbols: steps.map((each) => SYMBOLS[each]), now: position, text, formula },
          alt: `The chain on the posterior's contours, just after drawing ${SYMBOLS[now]}.`,
        };
      },
    };
  };
}

/** @param {Stage} stage @returns {Scene} */
function running(stage) {
  const run = new GibbsRun(stage);
  return {
    step: () => run.sweep(),
    place: (point) => run.place(point),
    picture: () => ({
      columns: [[run.planePanel()], run.tracePanels()],
      widths: [3, 2],
      ...run.readings,
      verdict: run.verdict,
      alt: "The Gibbs sampler's draws on the exact contours, beside the trace of the first coefficient.",
    }),
  };
}

/** @type {import("./index.js").Lesson} */
export const SWEEP = {
  key: "sweep",
  title: "The Gibbs sweep",
  screens: [
    {
      title: "Take turns",
      text: [
        "Given the λs, β is normal, and 95% of it lies in the {given:green ellipse}. Given β, each λ is easy to draw. So draw them in turn, each given the other. That is Gibbs sampling, and one round is a sweep.",
        "There is no step size to tune, and β is never rejected. The prior here is the ridge, which is normal already.",
      ],
      task: "Pause, and press Step. New weights move the ellipse, and then β jumps into it.",
      scene: stepping("weights"),
      preset: { speed: 0.5, alpha: 2, representation: "pdf", sampler: "exact" },
    },
    {
      title: "The whole sweep",
      text: [
        "The paper's sweep has up to five steps. Each draws one unknown from its {given:conditional}: its distribution given all the others.",
        "The lasso adds ω, the cdf representation adds z, and sampling ν adds a step for ν.",
      ],
      task: "Step through a sweep. Then choose pdf, or α = 2, and see a step go.",
      scene: stepping("conditionals"),
      controls: ["representation", "sample_nu", "alpha"],
      more: ["sampler", "kappa", "nu", "row", "zoom"],
      preset: { speed: 0.3, sample_nu: true },
    },
    {
      title: "Let it run",
      text: [
        "Keep the β of every sweep, and forget the rest. The {draw:draws} fill the {target:exact contours}, which the sampler has never seen.",
      ],
      task: "Move ν, and the chain follows. Press on the picture to start it somewhere else.",
      scene: running,
      controls: ["nu", "representation", "sampler"],
      more: ["kappa", "alpha", "sample_nu", "zoom"],
      preset: { speed: 100, sample_nu: true },
    },
    {
      title: "Question",
      text: ["Step through a sweep or two. Which steps move the orange point?"],
      scene: stepping("conditionals"),
      preset: { speed: 0.8, sample_nu: true },
      answers: [
        { text: "All five.", why: "Pause, and press Step. The point shows β, and most steps draw something else." },
        {
          text: "Only the β step.",
          right: true,
          why: "The other steps decide where the green ellipse lies, and so where β can go next.",
        },
        {
          text: "The β step, but only when its proposal is accepted.",
          why: "The β step has no proposal. It draws straight from its conditional, so it always moves.",
        },
      ],
    },
  ],
};
