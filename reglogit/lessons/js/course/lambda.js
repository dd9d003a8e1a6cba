// Lesson 5: the real MH and slice steps on a single λ, with the proposals that they throw away made visible.
import { essBulk, mean } from "../../../sampler/js/diagnostics.js";
import { SWEEP_DEFAULTS } from "../../../sampler/js/gibbs.js";
import { Term } from "../../../sampler/js/lambda.js";
import { lambdaConditional, lambdaPrior } from "../maths/densities.js";
import { spaced } from "../maths/grids.js";
import { figure, histogramMark, level, percent, whole } from "../picture.js";
import { FEWEST_DRAWS, FEWEST_EFFECTIVE, occasionally, STANDARD_ERRORS } from "./gibbs_run.js";
import { watchedRow } from "./sweep.js";

/** @import { Scene, Stage } from "../engine.js" */
/** @import { Mark, Panel, Verdict } from "../picture.js" */
/** @typedef {{before: number, level: number, rejected: number[], tries: number, moved: boolean, after: number}} Update */

const HISTORY = 12;
const KEPT_REJECTIONS = 25; // of one update
const MOST_UPDATES = 3000;
const TITLES = { mh: "Metropolis–Hastings", slice: "Slice" };

/** One row's λ, with β held at the posterior's mode. */
export class CloseUp {
  /** @type {Update[]} */
  updates = [];

  /** @param {Stage} stage @param {"mh" | "slice"} sampler */
  constructor(stage, sampler) {
    const term = (this.term = new Term(0, 1, 1));
    term.setPower(stage.values.lambda_kappa, stage.values.representation === "cdf");
    term.mu = watchedRow(stage).mu;
    this.sampler = sampler;
    this.random = stage.random(Number(sampler === "slice"));
    this.prior = lambdaPrior(term);
    this.target = lambdaConditional(term);
    term.lambda = this.target.peak;
    const ends = [...this.prior.range, ...this.target.range];
    this.axis = { range: [Math.min(...ends), Math.max(...ends)], log: true };
    const [low, high] = this.axis.range.map(Math.log);
    const grid = spaced(low, high, 120).map(Math.exp);
    this.top = Math.max(...grid.map((lambda) => term.logWeight(lambda)));
    this.weight = this.onWeight(grid);
  }

  update() {
    const { term, random } = this;
    /** @type {Update} */
    const update = { before: term.lambda, level: 0, rejected: [], tries: 0, moved: false, after: 0 };
    /** @type {import("../../../sampler/js/lambda.js").Watcher} */
    const watch = (proposal, height, accepted) => {
      update.level = height;
      update.moved = accepted;
      if (++update.tries <= KEPT_REJECTIONS && !accepted) update.rejected.push(proposal);
    };
    if (this.sampler === "mh") term.metropolis(random, 1, watch);
    else term.slice(random, SWEEP_DEFAULTS.slice_cap, watch);
    update.after = term.lambda;
    if (this.updates.push(update) > MOST_UPDATES) this.updates.shift();
    return update.tries;
  }

  /** Whether a quarter, a half and three quarters of the draws lie below the target's quartiles. */
  get followsTarget() {
    return [0.25, 0.5, 0.75].every((share) => {
      const quartile = this.target.quantile(share);
      const below = this.updates.map(({ after }) => Number(after < quartile));
      const size = essBulk([below]);
      return (
        size >= FEWEST_EFFECTIVE &&
        Math.abs(mean(below) - share) < STANDARD_ERRORS * Math.sqrt((share * (1 - share)) / size)
      );
    });
  }

  /** @returns {[string, string][]} */
  get readings() {
    const { updates } = this;
    if (this.sampler === "mh") return [["MH accepts", percent(mean(updates.map(({ moved }) => Number(moved))))]];
    const tries = updates.map((update) => update.tries);
    return [
      ["Slice tries, on average", figure(mean(tries))],
      ["Slice tries, at most", whole(Math.max(...tries))],
    ];
  }

  /** @param {number[]} lambdas */
  onWeight(lambdas) {
    return lambdas.flatMap((lambda) => [lambda, Math.exp(this.term.logWeight(lambda) - this.top)]);
  }

  /** Return the densities, the latest update on the weight, and the updates before it. @returns {Panel[]} */
  panels() {
    const { prior, target, updates, axis } = this;
    const latest = updates[updates.length - 1];
    const recent = updates.slice(-HISTORY).reverse();
    const draws = histogramMark(
      updates.map(({ after }) => after),
      axis,
    );
    const x = { ...axis, bare: true };
    return [
      {
        title: TITLES[this.sampler],
        x,
        y: { range: [0, 1.25 * Math.max(prior.tallest, target.tallest)], bare: true, label: "Density" },
        height: 1.25,
        marks: [
          { points: prior.points, colour: "prior", dashed: true, label: "prior" },
          { points: target.points, colour: "target", size: 2.5, label: "target" },
          draws,
        ],
      },
      {
        x,
        y: { range: [-0.06, 1.1], bare: true, label: "Weight" },
        marks: [
          { points: this.weight, colour: "data" },
          { points: level(Math.exp(latest.level - this.top)), colour: "given", label: "level" },
          { points: this.onWeight([latest.before]), colour: "draw", shape: "ring", size: 6, label: "old λ" },
          {
            points: this.onWeight(latest.moved ? [latest.after] : []),
            colour: "draw",
            shape: "dot",
            size: 6.5,
            label: "accepted",
          },
          { points: this.onWeight(latest.rejected), colour: "wrong", shape: "cross", size: 5, label: "rejected" },
        ],
      },
      {
        x: { ...axis, label: "λ" },
        y: { range: [-HISTORY, 0.8], bare: true, label: "← Earlier" },
        marks: [
          {
            points: recent.flatMap(({ rejected }, age) => rejected.flatMap((lambda) => [lambda, -age])),
            colour: "wrong",
            shape: "cross",
            size: 3,
            opacity: 0.7,
          },
          { points: recent.flatMap(({ after }, age) => [after, -age]), colour: "draw", size: 1.5 },
          {
            points: recent.flatMap(({ after, moved }, age) => (moved ? [after, -age] : [])),
            colour: "draw",
            shape: "dot",
            size: 4,
          },
        ],
      },
    ];
  }
}

/** @param {Stage} stage @returns {Scene} */
function factors(stage) {
  const { prior, target, axis: x, weight, term } = new CloseUp(stage, "mh");
  const filled = (/** @type {number[]} */ points) => [points[0], 0, ...points, points[points.length - 2], 0];
  /** @type {(title: string, tallest: number, mark: Mark, last?: boolean) => Panel} */
  const panel = (title, tallest, mark, last) => ({
    title,
    x: last ? { ...x, label: "λ" } : { ...x, bare: true },
    y: { range: [0, 1.1 * tallest], bare: true },
    marks: [{ ...mark, points: filled(mark.points), fill: 0.13 }],
  });

  const panels = [
    panel("Polya prior", prior.tallest, { points: prior.points, colour: "prior", dashed: true }),
    panel("× Weight", 1, { points: weight, colour: "data" }),
    panel("∝ Target", Math.max(prior.tallest, target.tallest), { points: target.points, colour: "target" }, true),
  ];
  panels[2].marks.push({ points: prior.points, colour: "prior", dashed: true, size: 1, opacity: 0.55 });
  return {
    step() {},
    picture: () => ({
      columns: [panels],
      readings: [["This row's log odds μ", figure(term.mu)]],
      alt: "The Polya prior of one λ, the row's weight, and their product.",
    }),
  };
}

/** @param {...("mh" | "slice")} samplers @returns {(stage: Stage) => Scene} */
function updating(...samplers) {
  return (stage) => {
    const closeUps = samplers.map((sampler) => new CloseUp(stage, sampler));
    let count = 0;
    const step = () => {
      count++;
      return closeUps.reduce((tries, closeUp) => tries + closeUp.update(), 0);
    };
    // Side by side they are compared by their rates, which should answer a slider at once.
    const compared = samplers.length > 1;
    for (let tries = step(); compared && count < 400 && tries < 30000; ) tries += step();
    const verdictAt = occasionally(() => judge(closeUps));
    return {
      step,
      picture: () => ({
        columns: closeUps.map((closeUp) => closeUp.panels()),
        readings: [["Updates", whole(count)], ...closeUps.flatMap((closeUp) => closeUp.readings)],
        verdict: compared ? verdictAt(count) : undefined,
        alt: "The densities of λ's prior and target, the latest proposals on the weight, and the updates before them.",
      }),
    };
  };
}

/** @param {CloseUp[]} closeUps @returns {Verdict} */
function judge(closeUps) {
  const { updates } = closeUps[0];
  if (updates.length < FEWEST_DRAWS && mean(updates.map(({ moved }) => Number(moved))) < 0.05) {
    return { kind: "bad", text: "So few proposals land on the target that neither histogram can be trusted yet." };
  }
  if (updates.length < FEWEST_DRAWS) {
    return { kind: "info", text: `It takes ${FEWEST_DRAWS} updates to judge the histograms.` };
  }
  const failing = closeUps
    .filter((closeUp) => !closeUp.followsTarget)
    .map(({ sampler }) => (sampler === "mh" ? "MH" : "the slice step"));
  if (!failing.length) return { kind: "good", text: "Both histograms match the target." };
  return { kind: "bad", text: `The histogram of ${failing.join(" and of ")} cannot be trusted yet.` };
}

/** @type {import("./index.js").Lesson} */
export const LAMBDA = {
  key: "lambda",
  title: "One λ, close up",
  screens: [
    {
      title: "Prior × weight, again",
      text: [
        "Hold β still, and look at one row's λ. Its {target:target} is its {prior:Polya prior} times a {data:weight}: the height of lesson 3's normal curve at this row's μ.",
        "The prior is easy to draw from, and the weight is easy to compute. The paper has two ways to turn those into draws from the target.",
      ],
      task: "The power κ counts the row κ times. As it rises, the target slides into the prior's tail.",
      scene: factors,
      controls: ["lambda_kappa", "row"],
      more: ["representation"],
      preset: { sample_nu: true },
      tour: { knob: "lambda_kappa", from: 1, to: 100 },
    },
    {
      title: "Metropolis–Hastings: one try",
      text: [
        "This is lesson 2's accept or reject, with proposals from the {prior:prior}. Draw a random {given:level} under the old λ's {data:weight}, and propose a new λ.",
        "If its weight is above the level, {draw:accept} it. If not, {wrong:reject} it and keep the old λ. The lowest panel lists the updates, newest first: each costs one proposal, but may go nowhere.",
      ],
      formula: ["P(accept) = min(1, {data:w(new)} / {data:w(old)})"],
      scene: updating("mh"),
      controls: ["lambda_kappa", "row"],
      more: ["representation"],
      preset: { speed: 1.5, lambda_kappa: 5, sample_nu: true },
    },
    {
      title: "The slice step: try again",
      text: [
        "Draw the {given:level} in the same way. Then keep proposing from the {prior:prior} until a {data:weight} is above it.",
        "So λ moves at every update, but nobody knows how many {wrong:tries} that will take. reglogit gives up after 1,000 and keeps the old λ.",
      ],
      scene: updating("slice"),
      controls: ["lambda_kappa", "row"],
      more: ["representation"],
      preset: { speed: 1.5, lambda_kappa: 5, sample_nu: true },
    },
    {
      title: "Why both fail as κ rises",
      text: [
        "Both propose from the {prior:prior}, and at a large κ few proposals land where the {target:target} is. MH pays by standing still, and the slice step by trying again and again.",
        "A full run gives MH κ tries a sweep, which only puts this off. The exact step escapes it: it draws 1/λ straight from its Pólya-Gamma distribution.",
      ],
      task: "Drag κ from 1 to 100. Then try the row that the model fits worst.",
      scene: updating("mh", "slice"),
      controls: ["lambda_kappa", "row", "representation"],
      more: ["alpha", "nu", "sample_nu"],
      preset: { speed: 8, lambda_kappa: 10, sample_nu: true },
    },
    {
      title: "Question",
      text: ["At κ = 50, MH hardly ever accepts. Does changing to the slice step solve the problem?"],
      scene: updating("mh", "slice"),
      controls: ["lambda_kappa", "representation"],
      preset: { speed: 8, lambda_kappa: 50, representation: "pdf", sample_nu: true },
      answers: [
        {
          text: "Yes, because it never rejects.",
          why: "Count its red crosses. It rejects plenty, but does so inside one update.",
        },
        {
          text: "No, because it aims at a different target.",
          why: "The blue curve is the same for both, and both are correct in the long run.",
        },
        {
          text: "No, because its proposals miss just as often.",
          right: true,
          why: "Both propose from the same prior. The cure is a better proposal, or the exact step, which needs none.",
        },
      ],
    },
  ],
};
