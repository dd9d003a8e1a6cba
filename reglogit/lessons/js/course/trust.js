// Lesson 7: the diagnostics, and a chain that passes some of them and is wrong.
import { autocovariance, essBulk, mcse, mean, rHat } from "../../../sampler/js/diagnostics.js";
import { surfaceOf, union, widened } from "../maths/target.js";
import { randomWalk, walk } from "../maths/walkers.js";
import {
  coefficientLabel,
  contourMarks,
  figure,
  level,
  pair,
  percent,
  plane,
  pointMark,
  tracePanels,
  whole,
} from "../picture.js";
import { GibbsRun, occasionally } from "./gibbs_run.js";

/** @import { Scene, Stage } from "../engine.js" */
/** @import { Surface } from "../maths/target.js" */
/** @import { Mark, Panel, Verdict } from "../picture.js" */

/** Return the point this many standard deviations from the mean. @param {Surface} surface @param {number[]} offsets */
function away({ mean, sd }, offsets) {
  return offsets.map((offset, j) => mean[j] + offset * sd[j]);
}

/** @param {Surface} surface @param {number[][]} points */
function boxAround(surface, points) {
  return widened(union(surface.box(0.002), ...points.map((point) => point.map((value) => [value, value]))), 0.07);
}

/**
 * Return random walks from these starts, and a step for them all. A change of value reruns their beginning at once.
 * @param {Stage} stage
 * @param {number[][]} starts
 * @param {number} most draws
 */
function walks({ problem, values, random, keep }, starts, most) {
  const surface = surfaceOf(problem, values);
  const nexts = starts.map((start, c) => walk(randomWalk, surface, random(c), values.step_size, start));
  const chains = starts.map((start) => [start]);
  const progress = keep("progress", () => ({ length: 1 }));
  const step = () => {
    if (chains[0].length < most) for (const [c, chain] of chains.entries()) chain.push(nexts[c]().point);
    progress.length = Math.max(progress.length, chains[0].length);
  };
  while (chains[0].length < Math.min(progress.length, 700)) step();
  return { chains, step };
}

/** @param {number} until @returns {Mark} */
function burnInMark(until) {
  const points = [0, -Infinity, until, -Infinity, until, Infinity, 0, Infinity];
  return { points, colour: "faint", size: 0, fill: 0.2, label: "burn-in" };
}

/** @param {Stage} stage @returns {Scene} */
function burningIn(stage) {
  const { problem, values } = stage;
  const surface = surfaceOf(problem, values);
  const start = away(surface, [14, -9]);
  const box = boxAround(surface, [start]);
  const length = 600;
  const { chains, step } = walks(stage, [start], length);
  const [chain] = chains;
  return {
    step,
    picture() {
      const kept = chain.slice(values.burn_in);
      const estimate = mean(kept.map(([first]) => first));
      const [trace] = tracePanels(problem, chain, { count: chain.length, length, box, exact: surface.mean });
      const average = kept.length ? [values.burn_in, estimate, length, estimate] : [];
      trace.marks.push(
        { points: average, colour: "draw", size: 3, dashed: true, label: "mean of those kept" },
        burnInMark(values.burn_in),
      );
      /** @type {Mark[]} */
      const marks = [
        ...contourMarks(surface),
        { points: chain.slice(0, values.burn_in + 1).flat(), colour: "faint", size: 1.3 },
        { points: kept.flat(), colour: "draw", size: 1.3, opacity: 0.8, label: "the chain" },
        pointMark(chain[chain.length - 1]),
      ];
      return {
        columns: [[plane(problem, box, marks)], [trace]],
        readings: [
          ["Mean of the kept draws", figure(estimate)],
          ["Exact mean", figure(surface.mean[0])],
        ],
        finished: chain.length === length,
        alt: "A chain starts far from the posterior. Its trace falls, and then levels off.",
      };
    },
  };
}

/** @param {Stage} stage @returns {Scene} */
function remembering({ problem, values, random }) {
  const surface = surfaceOf(problem, values);
  const length = 1000;
  const next = walk(randomWalk, surface, random(), values.step_size, surface.mean);
  const draws = Array.from({ length }, () => next().point);
  let count = length;
  const measures = occasionally(() => {
    const first = [draws.map(([value]) => value)];
    const covariance = autocovariance(first);
    const bars = Array.from({ length: 61 }, (_, lag) => [
      lag,
      0,
      lag,
      covariance(0) ? covariance(lag) / covariance(0) : 1,
      Number.NaN,
      Number.NaN,
    ]);
    return { ess: essBulk(first), error: mcse(first), mean: mean(first[0]), bars: bars.flat() };
  });
  return {
    step() {
      draws.push(next().point);
      draws.shift();
      count++;
    },
    picture() {
      const { ess, error, mean, bars } = measures(count % 200);
      const box = widened(surface.box(0.001), 0.05);
      const [trace] = tracePanels(problem, draws, { count, length, box, exact: surface.mean });
      /** @type {Panel} */
      const memory = {
        title: "Autocorrelation",
        x: { range: [-1, 61], label: "Draws apart" },
        y: { range: [-0.25, 1.05] },
        marks: [
          { points: level(0), colour: "faint", size: 1 },
          { points: bars, colour: "draw", size: 3 },
        ],
      };
      return {
        columns: [[trace, memory]],
        readings: [
          ["ESS of these 1,000 draws", whole(ess)],
          ["Mean ± MCSE", `${figure(mean)} ± ${figure(error)}`],
          ["Exact mean", figure(surface.mean[0])],
        ],
        alt: "The trace of a chain, and the correlation between its draws, which falls as they lie further apart.",
      };
    },
  };
}

/** @param {Stage} stage @returns {Scene} */
function agreeing(stage) {
  const { problem, values } = stage;
  const surface = surfaceOf(problem, values);
  const starts = [
    [4, 4],
    [-4, 4],
    [4, -4],
    [-4, -4],
  ].map((offsets) => away(surface, offsets));
  const box = widened(boxAround(surface, starts), 0.08);
  const length = 2000;
  const { chains, step } = walks(stage, starts, length);
  const measure = occasionally(() => {
    const halves = chains.map((chain) => chain.slice(chain.length >> 1).map(([first]) => first));
    return rHat(halves);
  });
  return {
    step,
    picture() {
      const count = chains[0].length;
      const finished = count === length;
      const r = measure(finished ? Infinity : count);
      const shade = (/** @type {number} */ c) => [-0.9, -0.3, 0.3, 0.9][c];
      const every = Math.ceil(count / 300); // more points than that would only slow the picture
      const traces = chains.map(
        (chain, c) =>
          /** @type {Mark} */ ({
            points: chain.flatMap(([first], i) => (i % every ? [] : [i, first])),
            colour: "draw",
            shade: shade(c),
            size: 1.2,
            label: `chain ${c + 1}`,
          }),
      );
      const clouds = chains.flatMap(
        (chain, c) =>
          /** @type {Mark[]} */ ([
            {
              points: chain.filter((_, i) => i % (2 * every) === 0).flat(),
              colour: "draw",
              shade: shade(c),
              shape: "dot",
              size: 2.2,
              opacity: 0.7,
            },
            { ...pointMark(chain[count - 1]), shade: shade(c), size: 6 },
          ]),
      );
      /** @type {Panel} */
      const trace = {
        title: "Traces",
        x: { range: [0, Math.max(count, 300)], label: "Draw" },
        y: { range: box[0], label: coefficientLabel(problem, 0) },
        marks: [...traces, burnInMark(count / 2)],
      };
      /** @type {Verdict} */
      const verdict =
        r <= 1.01
          ? { kind: "good", text: "The chains agree." }
          : r < 1.1
            ? { kind: "info", text: "The chains nearly agree. They need more draws." }
            : { kind: "bad", text: "The chains disagree, so they have not converged." };
      return {
        columns: [[plane(problem, box, [...contourMarks(surface), ...clouds])], [trace]],
        widths: [2, 3],
        readings: [["R-hat of β₁, after the burn-in", Number.isNaN(r) ? "–" : r.toFixed(3)]],
        verdict: count < 16 ? undefined : verdict,
        finished,
        alt: "Four chains start at four corners. Their traces overlap once they have converged.",
      };
    },
  };
}

/** @param {Stage} stage @returns {Scene} */
function lying(stage) {
  // Every change starts the chain again from the same place, so that each λ step faces the same test.
  const run = new GibbsRun({ ...stage, keep: (_, make) => make() });

  const exact = stage.values.sampler === "exact";
  return {
    step: () => run.sweep(),
    place: (point) => run.place(point),
    picture() {
      const { tally, chain } = run;
      const [moved, stuck] = [tally.moved, tally.stuck];
      const rows = (/** @type {boolean} */ wanted) =>
        chain.terms.flatMap((term, t) =>
          stuck[t] === wanted ? [Math.abs(run.problem.mu(term.row, run.surface.mode)), exact ? 1 : moved[t]] : [],
        );
      const widest = Math.max(...chain.terms.map(({ row }) => Math.abs(run.problem.mu(row, run.surface.mode))));
      /** @type {Panel} */
      const movement = {
        title: "The λs",
        x: { range: [0, 1.05 * widest + 0.01], label: "The row's |μ|" },
        y: { range: [-0.08, 1.08], label: "How often it moves" },
        marks: [
          { points: rows(false), colour: "draw", shape: "dot", size: 3.5, label: "a row" },
          { points: rows(true), colour: "wrong", shape: "cross", size: 4.5, label: "stuck" },
        ],
      };
      return {
        columns: [[run.planePanel()], [{ ...run.tracePanels()[0], spare: false }, movement]],
        point: [...chain.beta],
        readings: [
          ["Mean of the draws", pair([0, 1].map((j) => mean(run.column(j))))],
          ["Exact mean", pair(run.surface.mean)],
          ["Proposals accepted", percent(tally.acceptance)],
        ],
        verdict: run.verdict,
        alt: "A chain's draws against the exact contours, its trace, and how often each row's λ has moved.",
      };
    },
  };
}

const LIAR = /** @type {const} */ ({ speed: 80, kappa: 1000, representation: "pdf", zoom: true });

/** @type {import("./index.js").Lesson} */
export const TRUST = {
  key: "trust",
  title: "Can you trust it?",
  screens: [
    {
      title: "Burn-in",
      text: [
        "In real work there are no {target:exact contours} to check against. All we have is the chain.",
        "Its first {draw:draws} show only where it started, and they drag the mean away. The trace shows them as a slope before the level part. Leave them out: that is the burn-in.",
      ],
      task: "Raise the burn-in until it covers the slope.",
      scene: burningIn,
      controls: ["burn_in"],
      preset: { speed: 50, step_size: 0.6 },
    },
    {
      title: "Effective sample size (ESS)",
      text: [
        "Each {draw:draw} resembles the one before, so it brings less news than an independent one would. The ESS is the number of independent draws that the chain is worth.",
        "It sets the Monte Carlo standard error (MCSE): how much the mean would change on another run. Tune, or run longer, until the ESS is 400.",
      ],
      formula: ["ESS = N / (1 + 2 Σ autocorrelations)", "MCSE ≈ sd / √ESS"],
      task: "Change the step size. A good trace looks like a fuzzy caterpillar, not like hills.",
      scene: remembering,
      controls: ["step_size"],
      preset: { speed: 60, step_size: 0.25 },
    },
    {
      title: "R-hat",
      text: [
        "One chain cannot tell you where it has not been. So start several {draw:chains} far apart, and see whether they end up agreeing.",
        "R-hat compares the spread of all the chains together with the spread within each. It is 1 when they agree. Ask for 1.01 or less.",
      ],
      formula: ["R-hat ≈ sd of all draws / sd within a chain"],
      task: "These steps are too small. Find a size at which the chains mix.",
      scene: agreeing,
      controls: ["step_size"],
      preset: { speed: 100, step_size: 0.08 },
    },
    {
      title: "A chain that lies",
      text: [
        "This is the Gibbs sweep with MH, at a very large κ. β moves at every sweep, and its trace looks healthy. Yet the {draw:draws} miss the {target:target}.",
        "The λs are {wrong:stuck}, as in lesson 5, so they hold β near where it started. reglogit checks every row for this, in every run.",
      ],
      task: "Change the λ step to exact.",
      scene: lying,
      controls: ["sampler", "kappa"],
      more: ["representation", "alpha", "nu", "sample_nu", "zoom"],
      preset: LIAR,
    },
    {
      title: "Question",
      text: ["One chain's trace is level and fuzzy. What does that prove?"],
      scene: lying,
      controls: ["sampler"],
      preset: LIAR,
      answers: [
        {
          text: "That the chain has converged.",
          why: "A chain that is stuck in the wrong place has a level trace too.",
        },
        {
          text: "That the model fits the data.",
          why: "Traces, ESS and R-hat judge the sampler. A poor model can be sampled perfectly.",
        },
        {
          text: "Nothing for sure: one check has failed to find a fault.",
          right: true,
          why: "So use several: chains that start far apart, R-hat, ESS and the check for stuck rows. reglogit's verdict combines them all.",
        },
      ],
    },
  ],
};
