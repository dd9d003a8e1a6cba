// The course: seven lessons, each a few screens and then a question.
// In their words, {prior:…} and the other colours of picture.js colour a phrase, and _{…} and ^{…} lower and raise it.
import { ANNEALING } from "./annealing.js";
import { LAMBDA } from "./lambda.js";
import { METROPOLIS } from "./metropolis.js";
import { MIXTURE } from "./mixture.js";
import { MODEL } from "./model.js";
import { SWEEP } from "./sweep.js";
import { TRUST } from "./trust.js";

/** @import { Scene, Stage } from "../engine.js" */
/** @import { KnobName, Values } from "../knobs.js" */

/**
 * @typedef {object} Screen One idea, with its picture.
 * @property {string} title
 * @property {string[]} text paragraphs
 * @property {string[]} [formula] lines
 * @property {string} [key] to the formula's symbols
 * @property {string} [task] something to try
 * @property {(stage: Stage) => Scene} scene
 * @property {KnobName[]} [controls] under the picture
 * @property {KnobName[]} [more] under More settings
 * @property {Partial<Values>} [preset] where it differs from the defaults. With a speed, it can be stepped through.
 * @property {{knob: KnobName, from: number, to: number}} [tour] a slider that moves itself until a hand takes over
 * @property {{text: string, right?: boolean, why: string}[]} [answers] if the text is a question
 */
/** @typedef {{key: string, title: string, screens: Screen[]}} Lesson */

/** @type {Lesson[]} */
export const LESSONS = [MODEL, METROPOLIS, MIXTURE, SWEEP, LAMBDA, ANNEALING, TRUST];

/** @param {string} key */
export function lessonNamed(key) {
  return LESSONS.find((lesson) => lesson.key === key);
}

/** @param {string} key @param {number} screen counted from 1 */
export function screenAt(key, screen) {
  return (lessonNamed(key) ?? LESSONS[0]).screens[screen - 1];
}
