// Lesson 1: likelihood × prior = posterior.
import { argMax, contour, spaced } from "../maths/grids.js";
import { axisThroughZero, SHARES, surfaceOf, Target, union, widened } from "../maths/target.js";
import {
  coefficientLabel,
  contourMarks,
  dataPanel,
  figure,
  level,
  pair,
  plane,
  pointMark,
  SUBSCRIPTS,
  upright,
} from "../picture.js";

/** @import { Scene, Stage } from "../engine.js" */
/** @import { Problem } from "../maths/problem.js" */
/** @import { Mark } from "../picture.js" */

// Falls in log density at which a normal distribution's contours would hold each of the shares.
const DROPS = SHARES.map((share) => -Math.log(1 - share));

/** The likelihood has no finite area if the classes are separated, so its contours go by height. @param {Stage} stage */
function likelihoodOf({ problem, keep }) {
  return keep("likelihood", () => {
    const axes = widened(problem.box, 1).map(([low, high]) => spaced(low, high, 130));
    const heights = problem.logLikelihoodGrid(axes);
    const top = heights[argMax(heights)];
    const outline = (/** @type {number} */ height) => contour(axes, heights, height);
    /** @type {Mark[]} */
    const marks = DROPS.map((drop) => ({
      points: outline(top - drop),
      colour: "data",
      size: 1.2,
      fill: 0.07,
      opacity: 0.7,
    }));
    const corners = (/** @type {number} */ j) =>
      marks[1].points.filter((value, i) => i % 2 === j && !Number.isNaN(value));
    const extent = [0, 1].map((j) => [Math.min(...corners(j)), Math.max(...corners(j))]);
    return { top, outline, marks, box: union(problem.box, widened(extent, 0.2)) };
  });
}

/** Return the curve on which Σ |βⱼ|^α equals the penalty. @param {Problem} problem @param {number} alpha @param {number} penalty */
function priorOutline({ penalised, box }, alpha, penalty) {
  const radius = penalty ** (1 / alpha);
  const far = 5 * Math.max(...box.flat().map(Math.abs));
  return spaced(0, 2 * Math.PI, 161).flatMap((angle) =>
    [Math.cos(angle), Math.sin(angle)].map((part, j) => {
      if (penalised.every(Boolean)) return radius * Math.sign(part) * Math.abs(part) ** (2 / alpha);
      return Math.sign(part) * (penalised[j] ? radius : far);
    }),
  );
}

/** @param {Stage} stage @returns {Scene} */
function fitting(stage) {
  const { problem } = stage;
  const { mean, sd } = problem.rough;
  const likelihood = likelihoodOf(stage);
  let time = 0;
  /** @type {number[] | undefined} */
  let placed;
  return {
    step: () => void (time += 1 / 60),
    place: (point) => void (placed = point),
    picture() {
      const beta = placed ?? [
        mean[0] + 2 * sd[0] * Math.cos(0.7 * time + 2),
        mean[1] + 2 * sd[1] * Math.sin(0.45 * time - 1),
      ];
      const marks = [...likelihood.marks, { ...pointMark(beta), label: "β" }];
      return {
        columns: [
          [dataPanel(problem, beta)],
          [plane(problem, likelihood.box, marks, { title: "The likelihood", draggable: true })],
        ],
        point: beta,
        readings: [
          ["Log likelihood", figure(problem.logLikelihood(beta))],
          ["At its highest", figure(likelihood.top)],
        ],
        alt: "The rows of data under one logistic model, and that model as a point on the likelihood's contours.",
      };
    },
  };
}

/** @param {Stage} stage @returns {Scene} */
function product(stage) {
  const { problem, values } = stage;
  const surface = surfaceOf(problem, values);
  /** @type {Mark[]} */
  const prior = DROPS.map((drop) => ({
    points: priorOutline(problem, values.alpha, drop * values.nu ** values.alpha),
    colour: "prior",
    dashed: true,
    size: 1.5,
    fill: 0.11,
  }));
  const box = union(
    problem.box,
    problem.box.map((ends) => ends.map((end) => -0.3 * end).reverse()),
  );
  const { marks: likelihood } = likelihoodOf(stage);
  const outlines = [likelihood[0], prior[0]].map((mark) => ({ ...mark, fill: 0, size: 1, opacity: 0.55 }));
  const posterior = [...outlines, ...contourMarks(surface)];
  const picture = {
    columns: [
      [
        plane(problem, box, likelihood, { title: "Likelihood", stretch: 1 }),
        plane(problem, box, prior, { title: "× Prior", stretch: 1 }),
      ],
      [
        plane(
          problem,
          box,
          posterior.map((mark) => ({ ...mark, label: undefined })),
          { title: "∝ Posterior", stretch: 1 },
        ),
      ],
    ],
    widths: [2, 3],
    readings: /** @type {[string, string][]} */ ([["Posterior mean", pair(surface.mean)]]),
    alt: "Contours of the likelihood, of the prior around zero, and of their product, which lies between them.",
  };
  return { step() {}, picture: () => picture };
}

/** @param {Stage} stage @returns {Scene} */
function corner(stage) {
  const { problem, values, keep } = stage;
  const surface = surfaceOf(problem, values);
  const { mode } = surface;
  const nus = spaced(Math.log(0.02), Math.log(10), 30).map(Math.exp);
  const path = keep(`path ${values.alpha}`, () => {
    const { mode: far } = surfaceOf(problem, { ...values, alpha: 1, nu: 10 });
    const box = union(
      problem.box,
      far.map((value) => [1.5 * value, 1.5 * value]),
    );
    const axes = box.map(([low, high]) => axisThroughZero(low, high, 18, Infinity));
    return nus.map((nu) => new Target(problem, { ...values, nu }).mode(axes, 4));
  });
  const touching = likelihoodOf(stage).outline(problem.logLikelihood(mode));
  const outline = priorOutline(problem, values.alpha, surface.target.penalty(mode));
  const reach = [0, ...path.flat()];
  const [[low, high]] = widened([[Math.min(...reach), Math.max(...reach) + 1e-3]], 0.1);
  const view = problem.box.map((ends, j) => [
    Math.min(ends[0], -0.6 * ends[1]),
    Math.max(ends[1], -0.6 * ends[0], mode[j]),
  ]);
  const zeros = [0, 1].filter((j) => mode[j] === 0).map((j) => `β${SUBSCRIPTS[j]}`);
  /** @type {import("../picture.js").Picture} */
  const picture = {
    columns: [
      [
        plane(
          problem,
          view,
          [
            { points: touching, colour: "data", size: 1.5, fill: 0.07, label: "likelihood" },
            { points: outline, colour: "prior", dashed: true, fill: 0.16, label: "prior" },
            { points: path.flat(), colour: "target", size: 1.5, opacity: 0.5 },
            { points: mode, colour: "target", shape: "dot", size: 6.5, label: "posterior mode" },
          ],
          { stretch: 1 },
        ),
      ],
      [
        {
          title: "The mode, for every ν",
          x: { range: [0.02, 10], log: true, label: "Penalty scale ν" },
          y: { range: [low, high] },
          marks: [
            { points: [...level(0), Number.NaN, Number.NaN, ...upright(values.nu)], colour: "faint", size: 1 },
            ...[0, 1].map(
              (j) =>
                /** @type {Mark} */ ({
                  points: nus.flatMap((nu, i) => [nu, path[i][j]]),
                  colour: "target",
                  size: j ? 1.5 : 3.5,
                  label: coefficientLabel(problem, j),
                }),
            ),
            { points: mode.flatMap((value) => [values.nu, value]), colour: "target", shape: "dot", size: 5.5 },
          ],
        },
      ],
    ],
    widths: [3, 2],
    readings: [
      ["Mode", pair(mode)],
      ["Exactly zero", zeros.join(" and ") || "neither"],
    ],
    alt: "A contour of the likelihood touches a contour of the prior at the mode, which moves to zero as ν falls.",
  };
  return { step() {}, picture: () => picture };
}

/** @type {import("./index.js").Lesson} */
export const MODEL = {
  key: "model",
  title: "The data and the model",
  screens: [
    {
      title: "Every point is a model",
      text: [
        "Each circle is a row of the data: filled if its outcome is y = +1, and hollow if y = −1. A pair of coefficients {draw:β} gives the probability of a filled one. Darker orange means higher.",
        "The {data:likelihood}, drawn as contours, scores each β by the probability that it gives to the outcomes that happened. Its peak is the ordinary logistic regression fit.",
      ],
      formula: ["{data:L(β) = ∏_{i} 1 / (1 + e^{−μ_{i}})}", "μ_{i} = y_{i} (c + β_{1}x_{i1} + β_{2}x_{i2})"],
      key: "μ is the log odds of a row's own outcome, c the intercept, and x standardised.",
      task: "Drag the orange point to the peak.",
      scene: fitting,
    },
    {
      title: "Likelihood × prior = posterior",
      text: [
        "The {prior:prior} says, before the data, that coefficients are probably small. Its scale ν says how small, and α sets its shape.",
        "Multiply it by the {data:likelihood}, and rescale, to get the {target:posterior}: how plausible each β is after the data. Its contours hold 50%, 80% and 95% of the probability.",
      ],
      formula: ["{target:p(β | data)} ∝ {data:L(β)} × {prior:exp(−Σ_{j} |β_{j} / ν|^{α})}"],
      task: "Lower ν, and the prior pulls the posterior towards zero. Then raise ν, and the likelihood takes over.",
      scene: product,
      controls: ["nu", "alpha"],
      tour: { knob: "nu", from: 0.6, to: 0.07 },
    },
    {
      title: "The lasso's corner catches the mode",
      text: [
        "The posterior's peak is its {target:mode}. It lies where a contour of the {data:likelihood} just touches a contour of the {prior:prior}.",
        "With α = 1, the lasso, the prior's contours are diamonds. A corner is easy to touch, and at a corner a coefficient is exactly zero. That is how the lasso drops predictors.",
      ],
      formula: ["{target:mode} = argmax ({data:log L(β)} − {prior:Σ_{j} |β_{j} / ν|^{α}})"],
      task: "Lower ν until the mode sits on a corner. Then drag α to 2.",
      scene: corner,
      controls: ["nu", "alpha"],
      tour: { knob: "nu", from: 0.3, to: 0.07 },
    },
    {
      title: "Question",
      text: ["Set α = 2, the ridge, and lower ν as far as it goes. What happens to the mode?"],
      scene: corner,
      controls: ["nu", "alpha"],
      preset: { nu: 0.5, alpha: 1 },
      answers: [
        {
          text: "Its coefficients become exactly zero, one after the other.",
          why: "That is the lasso. Set α = 2, and watch the reading “Exactly zero”.",
        },
        {
          text: "Its coefficients shrink towards zero, and never reach it.",
          right: true,
          why: "The ridge's contours are circles, which have no corner to catch the mode.",
        },
        {
          text: "It moves to the likelihood's peak.",
          why: "That happens as ν grows, since the prior then hardly matters.",
        },
      ],
    },
  ],
};
