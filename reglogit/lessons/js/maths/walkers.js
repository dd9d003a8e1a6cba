// Two general-purpose samplers, which need only the target's density: random-walk Metropolis and HMC.

/** @import { Random } from "../../../sampler/js/random.js" */
/** @import { Target } from "./target.js" */

/**
 * @typedef {object} Move
 * @property {number[][]} path from the old point to the proposal
 * @property {boolean} accepted
 * @property {number[]} point where the chain is now
 * @property {number} height the log density there
 */
/** @typedef {(target: Target, random: Random, from: Move, size: number) => Move} Walker */

export const LEAPFROGS = 8;

/** @param {Target} target @param {number[]} point @returns {Move} */
export function startAt(target, point) {
  return { path: [point], accepted: true, point, height: target.logDensity(point) };
}

/** Propose a normal step, and accept it with the ratio of the densities. @type {Walker} */
export function randomWalk(target, random, from, size) {
  const proposal = from.point.map((value) => value + size * random.normal());
  return acceptOrStay(target, random, from, [from.point, proposal], 0);
}

/** Give the point a random momentum, and follow Hamilton's equations by leapfrog steps. @type {Walker} */
export function hamiltonian(target, random, from, size) {
  const step = size * (0.85 + 0.3 * random.uniform()); // a fixed length could bring every path back to its start
  const momentum = [random.normal(), random.normal()];
  const kinetic = () => (momentum[0] ** 2 + momentum[1] ** 2) / 2;
  const before = kinetic();
  const path = [from.point];
  for (let leap = 0; leap <= LEAPFROGS; leap++) {
    const gradient = target.gradient(path[leap]);
    for (const j of [0, 1]) momentum[j] += (leap % LEAPFROGS ? step : step / 2) * gradient[j];
    if (leap < LEAPFROGS) path.push(path[leap].map((value, j) => value + step * momentum[j]));
  }
  return acceptOrStay(target, random, from, path, before - kinetic());
}

/**
 * @param {Target} target
 * @param {Random} random
 * @param {Move} from
 * @param {number[][]} path
 * @param {number} kineticLoss
 * @returns {Move}
 */
function acceptOrStay(target, random, from, path, kineticLoss) {
  const point = path[path.length - 1];
  const height = target.logDensity(point);
  if (height - from.height + kineticLoss > -random.exponential()) return { path, accepted: true, point, height };
  return { path, accepted: false, point: from.point, height: from.height };
}

/**
 * Return a function that makes the next move of a chain, whose step size is in posterior standard deviations.
 * @param {Walker} walker
 * @param {import("./target.js").Surface} surface
 * @param {Random} random
 * @param {number} size
 * @param {number[]} start
 */
export function walk(walker, { target, sd }, random, size, start) {
  let move = startAt(target, start);
  return () => (move = walker(target, random, move, size * Math.min(...sd)));
}
