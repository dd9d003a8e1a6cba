// Where a student is in the course, what they have chosen there, and the link that says so.
import { LESSONS, lessonNamed } from "../course/index.js";
import { EXERCISES } from "../course/reading.js";
import { DATA_KNOBS, DEFAULTS, KNOBS } from "../knobs.js";
import { defaultCut, INTERCEPT } from "../maths/problem.js";

/** @import { Screen } from "../course/index.js" */
/** @import { Knob, KnobName, Value, Values } from "../knobs.js" */
/** @import { LessonData } from "../maths/problem.js" */

export const PREFIX = "learn_";
export const READING = { exercises: "Exercises", glossary: "Glossary" };

export class Place {
  /** A lesson's key, or one of `READING`. */
  lesson = LESSONS[0].key;
  screen = 1;
  exercise = 0;
  /** Whether to show the picture alone. */
  bare = false;
  /** A factor on every screen's speed. */
  pace = 1;
  /** @type {Partial<Record<KnobName, Value>>} */
  chosen = {};

  /** @param {LessonData} data */
  constructor(data) {
    this.data = data;
    this.cut = defaultCut(data);
  }

  /** Change the data, and forget any coefficient that they lack. @param {LessonData} data */
  use(data) {
    Object.assign(this, { data, cut: defaultCut(data) });
    const lost = (/** @type {"x" | "y"} */ name) =>
      name in this.chosen && !this.knob(name).options.includes(this.values[name]);
    if (lost("x") || lost("y") || this.values.x === this.values.y) this.#forget((name) => name === "x" || name === "y");
  }

  /** The open screen, with an exercise's changes. It is undefined on a page of reading. @returns {Screen | undefined} */
  get shown() {
    const screen = lessonNamed(this.lesson)?.screens[this.screen - 1];
    const exercise = EXERCISES[this.exercise - 1];
    if (!screen || !exercise) return screen;
    const { controls, preset } = exercise;
    const more = knobsOf(screen).filter((name) => !controls.includes(name) && name !== "speed");
    return { ...screen, controls, more, preset: { ...screen.preset, ...preset }, tour: undefined };
  }

  get values() {
    const preset = this.shown?.preset;
    const paced = preset?.speed && { speed: Math.min(Math.max(preset.speed * this.pace, 0.2), 1000) };
    return /** @type {Values} */ ({ ...DEFAULTS, ...this.cut, ...preset, ...paced, ...this.chosen });
  }

  /** @param {KnobName} name @returns {Knob} */
  knob(name) {
    if (name !== "x" && name !== "y") return KNOBS[name];
    return { ...KNOBS[name], options: [...this.data.columns.map((column) => column.name), INTERCEPT] };
  }

  /** Choosing one coefficient for both swaps them. @param {KnobName} name @param {Value} value */
  set(name, value) {
    const other = name === "x" ? "y" : name === "y" ? "x" : undefined;
    if (other && this.values[other] === value) this.chosen[other] = this.values[name];
    this.chosen[name] = value;
  }

  /** Open a screen as its author set it up. Only the choice of data comes along. @param {string} lesson */
  open(lesson, screen = 1, exercise = 0) {
    Object.assign(this, { lesson, screen, exercise });
    this.#forget((name) => !DATA_KNOBS.includes(name));
  }

  /** @param {number} number */
  openExercise(number) {
    this.open(EXERCISES[number - 1].lesson, EXERCISES[number - 1].screen, number);
  }

  /** Return the link's keys and values. @returns {[string, string][]} */
  write() {
    const screen = this.shown && { screen: this.screen };
    const where = this.exercise ? { exercise: this.exercise } : { lesson: this.lesson, ...screen };
    const all = { ...where, ...this.chosen, ...(this.bare && { frame: "picture" }) };
    return Object.entries(all).map(([name, value]) => [PREFIX + name, String(value)]);
  }

  /** Go where a link says. Return a complaint for each key that cannot be used. @param {URLSearchParams} link */
  read(link) {
    /** @type {Record<string, Value>} */
    const given = {};
    const complaints = [];
    for (const [key, text] of link) {
      if (!key.startsWith(PREFIX)) continue;
      const name = key.slice(PREFIX.length);
      const { value, problem } = this.#parse(name, text, link);
      if (value !== undefined) given[name] = value;
      else complaints.push(`The link's ${key.slice(0, 40)} was ignored, and the default is used. ${problem}`);
    }
    const { lesson, screen, exercise, frame, ...knobs } = given;
    const names = /** @type {KnobName[]} */ (Object.keys(knobs));
    const settings = names.filter((name) => !DATA_KNOBS.includes(name));
    // A link that sets up a run and names no lesson means the Gibbs sweep.
    const key = String(lesson ?? (settings.length ? "sweep" : LESSONS[0].key));
    if (exercise) this.openExercise(Number(exercise));
    else this.open(key, Number(screen ?? bestScreen(key, settings)));
    this.bare = frame === "picture";
    this.chosen = {};
    const usable = [...DATA_KNOBS, ...(this.shown ? knobsOf(this.shown) : [])];
    for (const name of names) if (usable.includes(name)) this.set(name, knobs[name]);
    return complaints;
  }

  /** @param {string} name @param {string} text @param {URLSearchParams} link @returns {{value?: Value, problem?: string}} */
  #parse(name, text, link) {
    const counting = (/** @type {number} */ first, /** @type {number} */ last) =>
      Array.from({ length: last - first + 1 }, (_, i) => first + i);
    const screens = (lessonNamed(link.get(`${PREFIX}lesson`) ?? "") ?? LESSONS[0]).screens.length;
    const knob = Object.hasOwn(KNOBS, name) ? this.knob(/** @type {KnobName} */ (name)) : undefined;
    /** @type {Map<string, Value[]>} */
    const others = new Map(
      Object.entries({
        lesson: [...LESSONS.map(({ key }) => key), ...Object.keys(READING)],
        screen: counting(1, screens),
        exercise: counting(0, EXERCISES.length),
        frame: ["picture"],
      }),
    );
    const options = knob?.options ?? others.get(name);
    if (!options) return { problem: "There is no such setting." };
    const shown = `“${text.slice(0, 40)}”`;
    if (knob?.kind === "slider") {
      const [low, high, number] = [options[0], options.at(-1), text.trim() || Number.NaN].map(Number);
      const whole = options.every(Number.isInteger);
      if (number >= low && number <= high && (!whole || Number.isInteger(number))) return { value: number };
      return { problem: `It must be a ${whole ? "whole " : ""}number from ${low} to ${high}, not ${shown}.` };
    }
    const value = options.find((option) => String(option) === text);
    return { value, problem: `It must be one of ${options.slice(0, 20).join(", ")}, not ${shown}.` };
  }

  /** @param {(name: KnobName) => boolean} unwanted */
  #forget(unwanted) {
    for (const name of /** @type {KnobName[]} */ (Object.keys(this.chosen)))
      if (unwanted(name)) delete this.chosen[name];
  }
}

/** @param {Screen} screen @returns {KnobName[]} */
function knobsOf({ controls = [], more = [], preset }) {
  return [...controls, ...more, ...(preset?.speed ? /** @type {const} */ (["speed"]) : [])];
}

/** Return the first screen if nothing is set, or else the last that has the most of these knobs. @param {string} lesson @param {KnobName[]} names */
function bestScreen(lesson, names) {
  const screens = lessonNamed(lesson)?.screens.filter(({ answers }) => !answers) ?? [];
  const counts = screens.map((screen) => names.filter((name) => knobsOf(screen).includes(name)).length);
  const most = Math.max(...counts, 0);
  return most ? counts.lastIndexOf(most) + 1 : 1;
}
