// Lesson 2: draws stand in for a distribution, and a Markov chain can make them.
import { essBulk, mean } from "../../../sampler/js/diagnostics.js";
import { surfaceOf, widened } from "../maths/target.js";
import { hamiltonian, LEAPFROGS, randomWalk, walk } from "../maths/walkers.js";
import {
  cloudMark,
  coefficientLabel,
  contourMarks,
  figure,
  histogramMark,
  percent,
  plane,
  pointMark,
  SUBSCRIPTS,
  tracePanels,
  whole,
} from "../picture.js";

/** @import { Scene, Stage } from "../engine.js" */
/** @import { Move, Walker } from "../maths/walkers.js" */
/** @import { Mark } from "../picture.js" */

const MOST_DRAWS = 2000;
const TRIAL = 1000;

/** @param {Stage} stage @returns {Scene} */
function independentDraws({ problem, values, random }) {
  const surface = surfaceOf(problem, values);
  const { axes, widths, mass } = surface;
  const generator = random();
  const box = widened(surface.box(0.001), 0.08);
  const densities = axes.map((axis, j) => axis.flatMap((x, i) => [x, surface.marginals[j][i] / widths[j][i]]));
  /** @type {number[][]} */
  const draws = [];
  return {
    step() {
      if (draws.length === MOST_DRAWS) return;
      let cell = 0;
      for (let left = generator.uniform() - mass[0]; left > 0 && cell < mass.length - 1; left -= mass[cell]) cell++;
      const places = [Math.floor(cell / axes[1].length), cell % axes[1].length];
      draws.push(places.map((at, j) => axes[j][at] + (generator.uniform() - 0.5) * widths[j][at]));
    },
    picture() {
      const first = draws.map(([value]) => value);
      const margins = [0, 1].map((j) => {
        const x = { range: box[j], label: coefficientLabel(problem, j) };
        const y = { range: [0, 1.4 * Math.max(...densities[j].filter((_, i) => i % 2))], bare: true };
        /** @type {Mark} */
        const exact = { points: densities[j], colour: "target", size: 2.5, label: "exact" };
        const marks = [
          histogramMark(
            draws.map((draw) => draw[j]),
            x,
          ),
          exact,
        ];
        return { title: `β${SUBSCRIPTS[j]} alone`, x, y, marks, spare: j === 1 };
      });
      return {
        columns: [[plane(problem, box, [...contourMarks(surface), cloudMark(draws.slice(-1000))])], margins],
        widths: [3, 2],
        readings: [
          ["Draws", whole(draws.length)],
          ["Their mean of β₁", figure(mean(first))],
          ["Exact mean", figure(surface.mean[0])],
        ],
        finished: draws.length === MOST_DRAWS,
        alt: "Draws fill the posterior's contours, and their histogram approaches the exact density.",
      };
    },
  };
}

/** @param {Walker} walker @param {"step_size" | "leapfrog_size"} knob @returns {(stage: Stage) => Scene} */
function walking(walker, knob) {
  return ({ problem, values, random, keep }) => {
    const surface = surfaceOf(problem, values);
    const size = values[knob];
    const box = widened(surface.box(0.001), 0.04);
    const start = [surface.mean[0] + 2 * surface.sd[0], surface.mean[1] - 2 * surface.sd[1]];
    const chain = keep("chain", () => ({ random: random(), moves: /** @type {Move[]} */ ([]), count: 0, start }));
    const { moves } = chain;
    const resume = () => walk(walker, surface, chain.random, size, moves.at(-1)?.point ?? chain.start);
    let next = resume();

    // A separate chain judges the step size at once, however slowly the visible one is played.
    const [acceptance, worth] = keep(`trial ${size}`, () => {
      const length = walker === hamiltonian ? 0.3 * TRIAL : TRIAL;
      const trial = Array.from({ length }, walk(walker, surface, random(1), size, surface.mean));
      const ess = Math.min(...[0, 1].map((j) => essBulk([trial.map(({ point }) => point[j])])));
      return [mean(trial.map(({ accepted }) => Number(accepted))), (100 * ess) / length];
    });

    const step = () => {
      if (moves.push(next()) > 600) moves.shift();
      chain.count++;
    };
    if (!moves.length) step();
    return {
      step,
      place(point) {
        Object.assign(chain, { start: point, count: 0 }).moves.length = 0;
        next = resume();
        step();
      },
      picture(phase) {
        const latest = moves[moves.length - 1];
        const decided = phase > 0.6;
        const settled = decided ? moves : moves.slice(0, -1);
        const draws = settled.map(({ point }) => point);
        const here = decided ? latest.point : latest.path[0];
        const rejected = settled.slice(-25).filter(({ accepted }) => !accepted);
        const path = partOfPath(latest.path, Math.min(phase / 0.55, 1));
        const colour = decided && !latest.accepted ? "wrong" : "draw";
        const radius = size * Math.min(...surface.sd);
        const circle = Array.from({ length: 49 }, (_, i) => (i * Math.PI) / 24).flatMap((angle) => [
          here[0] + radius * Math.cos(angle),
          here[1] + radius * Math.sin(angle),
        ]);
        /** @type {Mark[]} */
        const marks = [
          ...contourMarks(surface),
          cloudMark(draws),
          {
            points: rejected.flatMap(({ path }) => path[path.length - 1]),
            colour: "wrong",
            shape: "cross",
            size: 4,
            label: "rejected",
          },
          walker === randomWalk
            ? { points: circle, colour: "faint", size: 1.5, label: "step size" }
            : { points: path.flat(), colour, shape: "ring", size: 3.5 },
          { points: path.flat(), colour, size: 2.5 },
          pointMark(here),
        ];
        const count = chain.count - Number(!decided);
        const traces = tracePanels(problem, draws, {
          count,
          length: values.speed < 15 ? 50 : 300,
          box,
          exact: surface.mean,
        });
        return {
          columns: [[plane(problem, box, marks, { draggable: true, stretch: 1.2 })], traces],
          widths: [3, 2],
          point: here,
          readings: [
            ["Proposals accepted", percent(acceptance)],
            ["100 draws are worth", `${worth > 100 ? "100+" : worth.toFixed(Number(worth < 10))}  independent`],
          ],
          alt: "A chain walks over the posterior's contours, beside the trace of its first coefficient.",
        };
      },
    };
  };
}

/** Return the beginning of a path, up to this share of its steps. @param {number[][]} path @param {number} share */
function partOfPath(path, share) {
  const place = share * (path.length - 1);
  const last = Math.floor(place);
  const tip = path[last].map((value, j) => value + (place - last) * ((path[last + 1]?.[j] ?? value) - value));
  return [...path.slice(0, last + 1), tip];
}

/** @type {import("./index.js").Lesson} */
export const METROPOLIS = {
  key: "metropolis",
  title: "Why sample?",
  screens: [
    {
      title: "Draws stand in for the posterior",
      text: [
        "These {target:contours} come from computing the posterior on a grid of 100 × 100 points. Nine coefficients would need 100^{9} points, so grids are out.",
        "Random {draw:draws} from the posterior do the same job in any dimension. Their average estimates its mean, and their middle 95% is a credible interval.",
        "But these draws were picked from the grid. How can we get them without one?",
      ],
      scene: independentDraws,
      preset: { speed: 40 },
    },
    {
      title: "Random-walk Metropolis",
      text: [
        "Propose a random step from where you stand. If the posterior is higher there, go. If it is lower, go only sometimes, and otherwise {wrong:reject} it and count the old point again.",
        "In the long run this {draw:chain} visits each place as often as the {target:posterior} says. That is Markov chain Monte Carlo, or MCMC. A trace plots its draws in order.",
      ],
      formula: ["P(accept) = min(1, {target:p(new)} / {target:p(old)})"],
      key: "p is likelihood × prior, which is easy to compute at any one point.",
      task: "Tune the step size, so that 100 draws are worth as many independent ones as possible.",
      scene: walking(randomWalk, "step_size"),
      controls: ["step_size"],
      preset: { speed: 3, step_size: 0.7 },
    },
    {
      title: "Hamiltonian Monte Carlo (HMC)",
      text: [
        `Turn the {target:posterior} upside down into a bowl, and flick a puck in a random direction. Its path is computed from the slope, in ${LEAPFROGS} leapfrog steps, and where it ends is the proposal.`,
        "It travels far and is seldom {wrong:rejected}, so the {draw:draws} are nearly independent. reglogit's default sampler, auto, uses HMC and tunes it for you.",
      ],
      task: "Make the leapfrog step larger, until the computed path flies off.",
      scene: walking(hamiltonian, "leapfrog_size"),
      controls: ["leapfrog_size"],
      preset: { speed: 1.5 },
    },
    {
      title: "Question",
      text: ["A random-walk chain accepts about 97% of its proposals. What should you do?"],
      scene: walking(randomWalk, "step_size"),
      controls: ["step_size"],
      preset: { speed: 60, step_size: 0.06 },
      answers: [
        {
          text: "Nothing: it wastes hardly any proposals.",
          why: "Look at what 100 of its draws are worth. It accepts them all because it goes nowhere.",
        },
        { text: "Make the steps smaller, to reach 100%.", why: "Try it. The chain then crawls more slowly still." },
        {
          text: "Make the steps larger, though more will be rejected.",
          right: true,
          why: "A random walk does best when it accepts about a third of its proposals. Tuning is a chore, and the next two lessons build a sampler that needs none.",
        },
      ],
    },
  ],
};
