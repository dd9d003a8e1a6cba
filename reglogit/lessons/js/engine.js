// Runs the scene of the open screen. The page sends a request for each frame, and gets a picture back.
import { Random } from "../../sampler/js/random.js";
import { screenAt } from "./course/index.js";
import { BadCut, Problem } from "./maths/problem.js";

/** @import { Values } from "./knobs.js" */
/** @import { LessonData } from "./maths/problem.js" */
/** @import { Picture } from "./picture.js" */

/**
 * @typedef {object} Stage What a scene is made from. It is made anew whenever a value changes.
 * @property {Problem} problem
 * @property {Values} values
 * @property {(stream?: number) => Random} random returns a generator that starts the same way until a restart
 * @property {<T>(name: string, make: () => T) => T} keep returns what outlasts changes of value, such as a chain
 */
/**
 * @typedef {object} Scene
 * @property {() => void} step
 * @property {(phase: number) => Picture} picture `phase` runs from 0 to 1 between one step and the next
 * @property {(point: number[]) => void} [place] moves the point or the chain there
 */
/**
 * @typedef {object} Request
 * @property {string} lesson
 * @property {number} screen
 * @property {Values} values
 * @property {number} seed a new one starts the scene again
 * @property {number} seconds of play since the last request
 * @property {number} [steps] to take now
 * @property {number} [headStart] seconds of play to skip through whenever the scene is made
 * @property {number[]} [point]
 */
/** @typedef {{picture: Picture} | {error: string}} Reply */

const BUDGET = 7; // milliseconds of sampling for each frame. A costly scene plays more slowly, and stays smooth.
const HEAD_START_BUDGETS = { opening: 600, change: 40 };

export class Engine {
  /** @type {Map<string, {key: string, value: unknown}>} */
  #latest = new Map();
  #owed = 0; // steps, and the share of the next that has passed

  /** @param {LessonData} data */
  constructor(data) {
    this.data = data;
  }

  /** @param {Request} request @returns {Reply} */
  answer(request) {
    try {
      return { picture: this.#play(request) };
    } catch (error) {
      this.#latest.clear(); // so that a broken chain is not carried into the next values
      if (error instanceof BadCut || error instanceof RangeError) return { error: error.message };
      throw error;
    }
  }

  /** @param {Request} request */
  #play({ lesson, screen, values, seed, seconds, steps = 0, headStart = 0, point }) {
    const cut = [values.x, values.y, values.rows];
    const problem = this.#remade("problem", cut, () => new Problem(this.data, values));
    const place = [cut, lesson, screen, seed];
    const kept = this.#remade("kept", place, () => new Map());
    const scene = this.#remade("scene", [place, { ...values, speed: 0 }], () => {
      const opening = !kept.has("opened");
      kept.set("opened", true);
      const made = screenAt(lesson, screen).scene({
        problem,
        values,
        random: (stream = 0) => new Random(seed, stream),
        keep: (name, make) => kept.get(name) ?? kept.set(name, make()).get(name),
      });
      advance(made, Math.floor(headStart * values.speed), HEAD_START_BUDGETS[opening ? "opening" : "change"]);
      return made;
    });
    if (point) scene.place?.(point);
    this.#owed += seconds * values.speed;
    advance(scene, steps + Math.floor(this.#owed), BUDGET);
    this.#owed %= 1;
    return scene.picture(seconds > 0 && values.speed < 15 ? this.#owed : 1);
  }

  /**
   * Return what `make` last gave under this name, unless its inputs have changed since.
   * @template T
   * @param {string} name
   * @param {unknown} inputs
   * @param {() => T} make
   */
  #remade(name, inputs, make) {
    const key = JSON.stringify(inputs);
    if (this.#latest.get(name)?.key !== key) this.#latest.set(name, { key, value: make() });
    return /** @type {T} */ (this.#latest.get(name)?.value);
  }
}

/** @param {Scene} scene @param {number} steps @param {number} milliseconds */
function advance(scene, steps, milliseconds) {
  const deadline = performance.now() + milliseconds;
  for (let i = 0; i < steps && (i === 0 || performance.now() < deadline); i++) scene.step();
}
