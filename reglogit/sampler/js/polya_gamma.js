// The Pólya-Gamma distribution PG(h, c). variates/polya_gamma.py derives the method.

/** @import { Random } from "./random.js" */

const DECAY = Math.PI ** 2 / 8;
const ENVELOPE = 1.29 * DECAY;
const MOST_JUMPS = 4.1;

/** @param {number} h @param {number} c */
export function polyaGammaMean(h, c) {
  const size = Math.abs(c);
  const small = Math.exp(-size); // quicker than tanh
  return size < 1e-5 ? h / 4 : (h * (1 - small)) / (2 * size * (1 + small));
}

/**
 * Draw four times PG(h, c) as an inverse Gaussian plus a finite number of jumps, and return a quarter of it.
 * @param {Random} random
 * @param {number} h
 * @param {number} c
 */
export function polyaGamma(random, h, c) {
  const z = Math.abs(c) / 2;
  const drift = Math.sqrt(z * z + 2 * DECAY);
  const jumps = (h * ENVELOPE) / drift;
  if (jumps > MOST_JUMPS) return gammaSeries(random, h, z) / 4;
  let total = h * (h * random.inverseGaussian(h * drift));
  for (let clock = random.exponential(); clock < jumps; clock += random.exponential()) {
    const jump = (random.normal() / drift) ** 2;
    const level = random.uniform();
    if ((level < 0.77 && jump < 2) || level * ENVELOPE * jump < jumpDensity(jump)) total += jump;
  }
  return total / 4;
}

/** Return the jumps' Lévy density over the inverse Gaussian's. @param {number} x */
function jumpDensity(x) {
  if (x < 0.55) {
    const q = Math.exp(-2 / x);
    const growth = Math.expm1(DECAY * x);
    return growth - 2 * q * (1 - q * q * q) * (1 + growth);
  }
  const q = Math.exp(-8 * DECAY * x);
  return Math.sqrt(2 * Math.PI * x) * (1 + q * (1 + q * q)) - 1;
}

/**
 * For a large h, sum four gammas and a shifted inverse Gaussian with the first three cumulants of the rest.
 * @param {Random} random
 * @param {number} h
 * @param {number} z
 */
function gammaSeries(random, h, z) {
  const y = Math.max(z, 0.03); // the closed forms cancel near zero, where the rest hardly depends on z
  const tanh = Math.tanh(y);
  const slope = 1 - tanh * tanh;
  let first = polyaGammaMean(4, 2 * z);
  let second = (tanh / y - slope) / (y * y);
  let third = (3 * second - (2 * slope * tanh) / y) / (y * y);
  let total = 0;
  for (let n = 0.5; n < 4; n++) {
    const pole = 8 * DECAY * n * n;
    const weight = 2 / (pole + z * z);
    const floored = 2 / (pole + y * y);
    total += weight * random.gamma(h);
    first -= weight;
    second -= floored * floored;
    third -= 2 * floored * floored * floored;
  }
  const ratio = (3 * second) / third;
  const mean = h * second * ratio;
  const rate = mean * ratio;
  return total + (h * first - mean) + mean * (rate * random.inverseGaussian(rate));
}
