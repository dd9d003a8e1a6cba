// A still picture of a lesson, for a card on an index page.
import { screenAt } from "./course/index.js";
import { Engine } from "./engine.js";
import { DEFAULTS } from "./knobs.js";
import { defaultCut } from "./maths/problem.js";
import { Painter } from "./page/painter.js";

/** The screen that stands for each lesson, its values, and how many steps it takes first. */
const POSES = /** @type {Record<string, [number, Partial<import("./knobs.js").Values>, number]>} */ ({
  model: [3, { nu: 0.25 }, 0],
  metropolis: [3, {}, 120],
  mixture: [2, {}, 300],
  sweep: [1, {}, 120],
  lambda: [3, {}, 300],
  annealing: [1, { kappa: 12 }, 400],
  trust: [3, { step_size: 0.3 }, 300],
});

/**
 * Draw in the theme of the canvas's text colour. Call it again when that changes.
 * @param {HTMLCanvasElement} canvas
 * @param {string} lesson its key
 * @param {import("./maths/problem.js").LessonData} data from `lesson_data` in lessons/data.py
 */
export function drawThumbnail(canvas, lesson, data) {
  const [screen, changes, steps] = POSES[lesson];
  const values = { ...DEFAULTS, ...defaultCut(data), ...screenAt(lesson, screen).preset, ...changes, speed: steps };
  const reply = new Engine(data).answer({ lesson, screen, values, seed: 1, seconds: 0, headStart: 1 });
  if (!("picture" in reply)) return;
  const { columns, alt } = reply.picture;
  const panels = columns[lesson === "trust" ? 1 : 0].slice(0, 2);
  new Painter(canvas, true).measure().draw({ columns: [panels], alt });
}
