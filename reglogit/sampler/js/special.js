// The special functions that JavaScript lacks.

// The polynomial of variates/normal.py: log(e^(z²) erfc(z) / 2t) in 2t − 1, where t = 2 / (2 + z).
const NORMAL_TAIL = Float64Array.of(
  ...[
    5.743569068890556e-9, 2.524281003374384e-8, -2.987336131750637e-8, -2.6398552099451935e-7, 2.2953659594806409e-7,
    1.2213421162463343e-6, -1.8007069615044078e-6, -2.8781555220745957e-6, 9.018886849688923e-6, 6.672531108183519e-8,
    -3.045096334010853e-5, 3.178749576398671e-5, 7.150258898775003e-5, -0.00017431871358404043, -9.376084203737647e-5,
    0.0006736824585241172, -0.00014624271613988365, -0.002345813007971385, 0.0017589331659540052, 0.008824938595191649,
    -0.00987268934728079, -0.04689561023246573, 0.04734330684153306, 0.6726432239776696, -1.3649412646166363,
  ],
);

/** Return log Φ(x). @param {number} x */
export function logNormalCdf(x) {
  const z = Math.abs(x) * Math.SQRT1_2;
  const t = 2 / (2 + z);
  let sum = 0;
  for (let i = 0; i < NORMAL_TAIL.length; i++) sum = sum * (2 * t - 1) + NORMAL_TAIL[i];
  return x > 0 ? Math.log1p(-t * Math.exp(sum - z * z)) : Math.log(t) + sum - z * z;
}

/**
 * Return Φ⁻¹(p), by Newton's method on log Φ.
 * @param {number} p
 * @returns {number}
 */
export function normalQuantile(p) {
  if (p > 0.5) return -normalQuantile(1 - p);
  let x = -Math.sqrt(-2 * Math.log(2 * p));
  for (let i = 0; i < 5; i++) {
    const logCdf = logNormalCdf(x);
    x -= (logCdf - Math.log(p)) * Math.sqrt(2 * Math.PI) * Math.exp(logCdf + (x * x) / 2);
  }
  return x;
}

/** Return log(1 / (1 + e^−μ)). @param {number} mu */
export function logLogistic(mu) {
  return Math.min(mu, 0) - Math.log1p(Math.exp(-Math.abs(mu)));
}

/**
 * Return the real and imaginary parts of log Γ(c + x + iy) − log Γ(c), by Stirling's series ten steps up.
 * Taking the difference term by term keeps it accurate when c is large.
 * @param {number} c
 * @param {number} x
 * @param {number} y
 */
export function logGammaRatio(c, x, y) {
  let productRe = 1;
  let productIm = 0;
  for (let j = 0; j < 10; j++) {
    const re = (productRe * (c + j + x) - productIm * y) / (c + j);
    productIm = (productRe * y + productIm * (c + j + x)) / (c + j);
    productRe = re;
  }
  const up = c + 10;
  const w = up + x;
  const logRe = Math.log1p((x * (up + w) + y * y) / (up * up)) / 2; // of (w + iy) / up
  const logIm = Math.atan2(y, w);
  let re = (w - 0.5) * logRe - y * logIm + x * (Math.log(up) - 1);
  let im = (w - 0.5) * logIm + y * logRe + y * (Math.log(up) - 1);
  // The series' corrections, in odd powers of 1 / (w + iy).
  const size = w * w + y * y;
  const squareRe = (w * w - y * y) / (size * size);
  const squareIm = (-2 * w * y) / (size * size);
  let powerRe = w / size;
  let powerIm = -y / size;
  let realPower = 1 / up;
  for (const coefficient of STIRLING) {
    re += coefficient * (powerRe - realPower);
    im += coefficient * powerIm;
    const nextRe = powerRe * squareRe - powerIm * squareIm;
    powerIm = powerRe * squareIm + powerIm * squareRe;
    powerRe = nextRe;
    realPower /= up * up;
  }
  return [re - Math.log(productRe ** 2 + productIm ** 2) / 2, im - Math.atan2(productIm, productRe)];
}

const STIRLING = [1 / 12, -1 / 360, 1 / 1260, -1 / 1680];
