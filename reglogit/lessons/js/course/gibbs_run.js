// One chain of the real sampler, held against the exact answer. Lessons 4, 6 and 7 all show it.
import { essBulk, mean, variance } from "../../../sampler/js/diagnostics.js";
import { Chain } from "../../../sampler/js/gibbs.js";
import { Tally } from "../../../sampler/js/tally.js";
import { surfaceOf, union, widened } from "../maths/target.js";
import { cloudMark, contourMarks, modeMark, pair, percent, plane, pointMark, tracePanels, whole } from "../picture.js";

/** @import { Stage } from "../engine.js" */
/** @import { Mark, Picture, Verdict } from "../picture.js" */

const BURN_IN = 50;
const MOST_DRAWS = 4000; // the oldest then make way
const TRAIL = 500;
export const FEWEST_DRAWS = 200;
export const FEWEST_EFFECTIVE = 40;
export const STANDARD_ERRORS = 4.5; // within which two figures agree

/** Return a function that calls `work` again only when the count has grown a little. @template T @param {() => T} work */
export function occasionally(work) {
  /** @type {{count: number, value: T} | undefined} */
  let last;
  return (/** @type {number} */ count) => {
    if (!last || count < last.count || count > last.count + Math.min(last.count / 8, 300))
      last = { count, value: work() };
    return last.value;
  };
}

export class GibbsRun {
  /** The draws from this target, after the burn-in. @type {number[][]} */
  draws = [];
  /** The target's log density at each. @type {number[]} */
  heights = [];
  sweeps = 0;

  /** The chain and its trail go on from where the last values left them. @param {Stage} stage */
  constructor({ problem, values, random, keep }) {
    this.problem = problem;
    this.zoom = values.zoom;
    this.surface = surfaceOf(problem, values);
    this.posterior = surfaceOf(problem, { ...values, kappa: 1 });
    const { mean, sd } = this.posterior;
    const start = [mean[0] + 2.4 * sd[0], mean[1] - 2.4 * sd[1]]; // on the outskirts, so that the way in shows
    const settings = {
      ...this.surface.target.settings,
      representation: values.representation,
      sampler: values.sampler,
    };
    this.chain = keep("chain", () => new Chain(problem.model, settings, random(), start, values.nu));
    this.chain.change(settings);
    this.history = keep("history", () => ({ trail: [start], count: 0 }));
    this.tally = new Tally([this.chain]);
    this.verdictAt = occasionally(() => this.judge());
  }

  sweep() {
    this.chain.sweep();
    this.record();
  }

  /** Note the draw of a sweep that has just ended. */
  record() {
    const point = [...this.chain.beta];
    if (this.history.trail.push(point) > TRAIL) this.history.trail.shift();
    this.history.count++;
    if (++this.sweeps <= BURN_IN) return;
    this.tally.add(this.chain);
    this.heights.push(this.surface.target.logDensity(point));
    if (this.draws.push(point) > MOST_DRAWS) for (const list of [this.draws, this.heights]) list.shift();
  }

  /** Start the chain again from this point. @param {number[]} point */
  place(point) {
    const { chain } = this;
    chain.beta = Float64Array.from(point);
    chain.locate();
    for (const term of chain.terms) term.exact(chain.random);
    Object.assign(this, { draws: [], heights: [], sweeps: 0, tally: new Tally([chain]) });
    Object.assign(this.history, { trail: [point], count: 0 });
  }

  /** Return one coefficient's draws. @param {number} j */
  column(j) {
    return this.draws.map((draw) => draw[j]);
  }

  /** The standard deviations of the draws. Just after a change, they are those of the latest hundred sweeps. */
  get sd() {
    const draws = this.draws.length < 100 ? this.history.trail.slice(-100) : this.draws;
    return [0, 1].map((j) => Math.sqrt(variance(draws.map((draw) => draw[j]))));
  }

  get box() {
    const { mean, sd } = this.posterior;
    if (!this.zoom)
      return union(
        this.problem.box,
        mean.map((centre, j) => [centre - 3.4 * sd[j], centre + 3.4 * sd[j]]),
      );
    const recent = this.history.trail.slice(-150).filter((_, i, all) => i > all.length / 2);
    const visited = recent.map((point) => point.map((value) => [value, value]));
    return widened(union(widened(this.surface.box(0.0005), 0.25), ...visited), 0.08);
  }

  /** @param {Mark[]} [under] @param {Mark[]} [over] */
  planePanel(under = [], over = [], point = [...this.chain.beta]) {
    const { surface, history } = this;
    const contours = contourMarks(surface);
    const fills = contours.map((mark) => ({ ...mark, size: 0 }));
    const lines = contours.map((mark) => ({ ...mark, fill: 0, label: undefined })); // so that no cloud can hide them
    const marks = [
      ...under,
      ...fills,
      cloudMark(history.trail),
      ...lines,
      ...over,
      pointMark(point),
      modeMark(surface),
    ];
    return plane(this.problem, this.box, marks, { draggable: true });
  }

  tracePanels() {
    const { trail, count } = this.history;
    return tracePanels(this.problem, trail, { count, length: 300, box: this.box, exact: this.surface.mean });
  }

  /** Return the parts of a picture that do not depend on its panels. @returns {Pick<Picture, "point" | "readings">} */
  get readings() {
    return {
      point: [...this.chain.beta],
      readings: [
        ["Mode", pair(this.surface.mode)],
        ["Exact sds", pair(this.surface.sd)],
        ["Sds of the draws", pair(this.sd)],
      ],
    };
  }

  get verdict() {
    return this.verdictAt(this.sweeps);
  }

  /** Say whether the draws fill the exact contours as they should. @returns {Verdict} */
  judge() {
    const { surface, draws } = this;
    if (draws.length < FEWEST_DRAWS) {
      return {
        kind: "info",
        text: `After ${BURN_IN + FEWEST_DRAWS} sweeps, the draws will be checked against the exact contours.`,
      };
    }
    const inside = [2, 0].map((i) => this.heights.map((height) => Number(height > surface.levels[i])));
    const [half, most] = inside.map(mean);
    const seen = `${percent(half)} of the draws lie within the 50% contour, and ${percent(most)} within the 95% one.`;
    const stuck = this.tally.stuckRows.length;
    if (stuck) {
      return {
        kind: "bad",
        text: `The λ step is stuck on ${stuck} of ${this.chain.terms.length} rows, so do not trust the draws. ${seen}`,
      };
    }
    const series = [this.column(0), this.column(1), ...inside];
    const sizes = series.map((values) => essBulk([values]));
    const worth = Math.min(sizes[0], sizes[1]);
    if (worth < FEWEST_EFFECTIVE) {
      return {
        kind: "info",
        text: `Too early to tell: these ${whole(draws.length)} draws are worth only about ${whole(worth)} independent ones.`,
      };
    }
    const expected = [...surface.mean, 0.5, 0.95];
    const spreads = [...surface.sd, 0.5, Math.sqrt(0.95 * 0.05)];
    const agrees = series.every((values, i) => {
      const error = spreads[i] / Math.sqrt(i < 2 ? sizes[i] : Math.min(sizes[i] || worth, worth));
      return Math.abs(mean(values) - expected[i]) < STANDARD_ERRORS * error;
    });
    if (agrees) return { kind: "good", text: `The chain matches the target. ${seen}` };
    const cause = surface.target.alpha < 1 ? " Below α = 1 a chain can stay in one of several modes." : "";
    return { kind: "bad", text: `The chain does not match the target yet. ${seen}${cause}` };
  }
}
