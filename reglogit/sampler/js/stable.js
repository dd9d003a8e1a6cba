// The exponentially tilted positive stable distribution, which the bridge prior needs where α is not 1 or 2.
// variates/stable.py derives the method, whose envelopes follow Devroye (2009).

/** @import { Random } from "./random.js" */

/**
 * Draw log S, where E e^(−uS) = exp(tilt^index − (tilt + u)^index). Logarithms keep a small index in range.
 * @param {Random} random
 * @param {number} index between 0 and 1
 * @param {number} logTilt
 */
export function logTiltedStable(random, index, logTilt) {
  const rest = 1 - index;
  const strength = Math.exp(index * logTilt);
  // Under a weak tilt, keep Kanter's untilted draw with probability e^(−tilt · S).
  while (strength < 1) {
    const zeta = logZeta(Math.PI * random.uniform(), index);
    const logDraw = Math.log(index) + (zeta + rest * Math.log(rest / random.exponential())) / index;
    if (random.exponential() >= Math.exp(logTilt + logDraw)) return logDraw;
  }
  const logMean = Math.log(index) - rest * logTilt;
  if (!(strength < 1e28)) return logMean; // the spread is below rounding error
  const sharpness = Math.sqrt((strength - 1) * index * rest);
  const width = Math.sqrt(index / (rest * strength));
  const tail = -1 / (strength * rest * Math.expm1(-Math.log1p(width) / index));
  while (true) {
    const u = sharpness > 0.4 ? Math.abs(random.normal()) / sharpness : Math.PI * random.uniform();
    let slack = sharpness > 0.4 ? (u * sharpness) ** 2 / 2 : 0;
    // The step's envelope is flat up to `width`, exponential beyond it, and normal below zero.
    let step = random.uniform() * ((1 + Math.sqrt(Math.PI / 2)) * width + tail);
    if (step >= width + tail) {
      step = -width * Math.abs(random.normal());
      slack += (step / width) ** 2 / 2;
    } else if (step >= width) {
      step = width + tail * random.exponential();
      slack += (step - width) / tail;
    }
    if (u >= Math.PI || step <= -1) continue;
    const zeta = logZeta(u, index);
    const logPower = (-rest / index) * Math.log1p(step);
    const rise = rest * step + index * Math.expm1(logPower);
    const cost = strength * (rise + Math.expm1(zeta) * (1 + rise)) - zeta - slack;
    if (random.exponential() >= cost) return logMean + zeta + logPower;
  }
}

/** Return the log of Zolotarev's function, scaled to be 1 at u = 0. @param {number} u @param {number} index */
export function logZeta(u, index) {
  return index * logSinc(index * u) + (1 - index) * logSinc((1 - index) * u) - logSinc(u);
}

/** @param {number} x */
function logSinc(x) {
  const y = x * x;
  return x > 0.05 ? Math.log(Math.sin(x) / x) : -y * (1 / 6 + y * (1 / 180 + y * (1 / 2835 + y / 37800)));
}
