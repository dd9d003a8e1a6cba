// The playground's sampler, off the page's thread. It sweeps at the chosen pace, and reports what is new.
import { PACES } from "./link.js";
import { Recorder } from "./recorder.js";

/** @import { Settings } from "../../../sampler/js/simulation.js" */
/** @import { Design } from "./design.js" */
/** @import { Verdict } from "./verdict.js" */

/**
 * @typedef {object} Order What the page asks for. The parts are carried out in this order.
 * @property {{run: number, design: Design, settings: Settings}} [load]
 * @property {number[]} [kappa] a longer schedule
 * @property {string} [pace]
 * @property {boolean} [playing]
 * @property {boolean} [step]
 * @property {boolean} [download]
 */
/**
 * @typedef {object} Report
 * @property {number} run
 * @property {{position: number, moving: boolean, pieces: number, readings: number, next: number}} [state]
 * @property {Record<string, unknown>[]} [records]
 * @property {ReturnType<Recorder["subject"]>} [subject]
 * @property {Verdict | null} [verdict]
 * @property {string} [csv]
 * @property {string} [error]
 */

const SLICE = 50; // ms between reports
const FULL_SPEED_SLICE = 150; // every picture takes time from the sampler, so at full speed there are fewer
const AT_ONCE = 0.001; // seconds over which the player shows what is new

/** @type {Recorder | null} */
let recorder = null;
let [run, pace, playing, owed, clock] = [0, "normal", false, 0, 0];
/** @type {ReturnType<typeof setTimeout> | undefined} */
let timer;

self.onmessage = (/** @type {MessageEvent<Order>} */ { data: order }) =>
  reportingErrors(() => {
    if (order.load) {
      [run, recorder, owed] = [order.load.run, null, 1];
      recorder = new Recorder(order.load.design, order.load.settings);
      postMessage({ run, subject: recorder.subject() });
    }
    if (order.kappa) recorder?.lengthen(order.kappa);
    [pace, playing, clock] = [order.pace ?? pace, order.playing ?? playing, performance.now()];
    if (order.step && !recorder?.run.finished) recorder?.sweep();
    if (order.download) postMessage({ run, csv: recorder?.drawsAsCsv() });
    work();
  });

function work() {
  clearTimeout(timer);
  if (!recorder) return;
  const began = performance.now();
  const slice = pace === "full" ? FULL_SPEED_SLICE : SLICE;
  if (playing) {
    const rate = PACES[pace](recorder.total);
    owed = rate < Infinity ? Math.min(owed + (rate * (began - clock)) / 1000, rate + 1) : Infinity;
    for (; owed >= 1 && !recorder.run.finished && performance.now() - began < slice; owed--) recorder.sweep();
    playing = !recorder.run.finished;
  }
  clock = began;
  const { position, pieces, readings, verdict } = recorder;
  const state = { position, moving: playing, pieces, readings, next: pace === "full" ? AT_ONCE : slice / 1000 };
  postMessage({ run, state, records: recorder.unsent.splice(0), verdict });
  if (playing) timer = setTimeout(() => reportingErrors(work), slice - (performance.now() - began));
}

/** @param {() => void} action */
function reportingErrors(action) {
  try {
    action();
  } catch (error) {
    playing = false;
    postMessage({ run, error: /** @type {Error} */ (error).message });
  }
}
