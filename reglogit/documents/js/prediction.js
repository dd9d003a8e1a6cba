// One case's probabilities under each draw, summarised as reglogit/results/prediction.py does.
import { evaluate } from "./program.js";

/** @typedef {[number, number][]} Product For each factor, a variable and the position among its values. */
/** @typedef {{slope: Product, sd: number[], values: number[][]}} Effect */
/**
 * @typedef {object} Model
 * @property {{name: string, value: any[]}[]} variables
 * @property {Product[]} columns With an empty product for the intercept.
 * @property {Product[]} offsets
 * @property {{by: number[], cells: number[][], effects: Effect[]}[]} groups
 * @property {number[][][]} beta By draw, block and column.
 * @property {number[][]} increments By draw: the distances of the later cut points from the first.
 * @property {number[]} novel A standard normal number for each draw, for the effect of a new group.
 * @property {boolean} softmax Whether each block is a class against the last. If not, the logits are cumulative.
 * @property {{columns: Product[], directions: number[][], origin: number[], tolerance: number} | null} unidentified
 */
/** @typedef {{mean: number, lower: number, upper: number}} Estimate */
/** @typedef {{estimates: Estimate[], newGroup: boolean, unseen: boolean, problem: string}} Answer */

/**
 * @param {Model} model
 * @param {number[]} row The columns' values, with a category as its level's position.
 * @param {number[]} groupLevels The level of each grouping column, or −1 for a new one.
 * @param {number} interval
 * @returns {Answer}
 */
export function predict(model, row, groupLevels, interval) {
  const values = model.variables.map((variable) => evaluate(variable.value, row));
  const failed = values.findIndex((own) => !own.every(Number.isFinite));
  if (failed >= 0) return refusal(`The model's term ${model.variables[failed].name} is not defined for these values.`);
  /** @param {Product} product */
  const value = (product) => product.reduce((total, [variable, at]) => total * values[variable][at], 1);
  const x = model.columns.map(value);
  const offset = model.offsets.reduce((total, product) => total + value(product), 0);
  const effects = model.groups.flatMap((group) => {
    const level = group.cells.findIndex((cell) => cell.every((own, at) => own === groupLevels[group.by[at]]));
    return group.effects.map((effect) => ({ effect, level, slope: value(effect.slope) }));
  });
  const byDraw = model.beta.map((blocks, draw) => {
    let shift = offset;
    let variance = 0;
    for (const { effect, level, slope } of effects) {
      if (level < 0) variance += (effect.sd[draw] * slope) ** 2;
      else shift += effect.values[draw][level] * slope;
    }
    shift += Math.sqrt(variance) * model.novel[draw];
    const eta = blocks.map((beta) => dot(beta, x) + shift);
    return model.softmax ? softmax([...eta, 0]) : cumulative(eta[0], model.increments[draw]);
  });
  if (byDraw.some((own) => own.some(Number.isNaN))) return refusal("These values are too large to predict from.");
  const open = model.unidentified;
  const whole = open?.columns.map(value) ?? [];
  return {
    estimates: byDraw[0].map((_, at) => summarise(Float64Array.from(byDraw, (own) => own[at]).sort(), interval)),
    newGroup: effects.some(({ level }) => level < 0),
    unseen: !!open?.directions.some((own, at) => Math.abs(dot(own, whole) - open.origin[at]) > open.tolerance),
    problem: "",
  };
}

/** @param {string} problem @returns {Answer} */
const refusal = (problem) => ({ estimates: [], newGroup: false, unseen: false, problem });

/** @param {number[]} a @param {number[]} b */
const dot = (a, b) => a.reduce((total, each, at) => total + each * b[at], 0);

/** @param {number[]} eta */
function softmax(eta) {
  const top = Math.max(...eta);
  const odds = eta.map((each) => Math.exp(each - top));
  const total = odds.reduce((sum, each) => sum + each);
  return odds.map((each) => each / total);
}

/** @param {number} eta @param {number[]} increments */
function cumulative(eta, increments) {
  const above = [1, ...[0, ...increments].map((cut) => 1 / (1 + Math.exp(cut - eta))), 0];
  return above.slice(1).map((each, at) => above[at] - each);
}

/** @param {Float64Array} sorted @param {number} interval @returns {Estimate} */
function summarise(sorted, interval) {
  /** @param {number} share */
  function quantile(share) {
    const place = share * (sorted.length - 1);
    return sorted[Math.floor(place)] * (1 - (place % 1)) + sorted[Math.ceil(place)] * (place % 1);
  }
  const mean = sorted.reduce((total, each) => total + each) / sorted.length;
  return { mean, lower: quantile((1 - interval) / 2), upper: quantile((1 + interval) / 2) };
}
