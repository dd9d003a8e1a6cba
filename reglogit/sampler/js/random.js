// A seeded random number generator, and the standard distributions.

export class Random {
  #state = new Int32Array(4);
  #spareNormal = Number.NaN;

  /**
   * @param {number} seed a whole number below 2⁵³
   * @param {number} [stream] generators with one seed and different streams are independent
   */
  constructor(seed, stream = 0) {
    this.#state.set([stream, seed % 2 ** 32, Math.floor(seed / 2 ** 32), 1]);
    for (let i = 0; i < 20; i++) this.uniform(); // until similar seeds have come apart
  }

  /** Draw from (0, 1), by Doty-Humphrey's small fast counting generator, sfc32. */
  uniform() {
    const state = this.#state;
    const output = (state[0] + state[1] + state[3]++) | 0;
    state[0] = state[1] ^ (state[1] >>> 9);
    state[1] = state[2] + (state[2] << 3);
    state[2] = ((state[2] << 21) | (state[2] >>> 11)) + output;
    return (output + 2147483648.5) / 4294967296;
  }

  exponential() {
    return -Math.log(this.uniform());
  }

  /** Draw a standard normal by the polar method, which makes two at a time. */
  normal() {
    const spare = this.#spareNormal;
    this.#spareNormal = Number.NaN;
    if (!Number.isNaN(spare)) return spare;
    while (true) {
      const x = 2 * this.uniform() - 1;
      const y = 2 * this.uniform() - 1;
      const square = x * x + y * y;
      if (square >= 1) continue;
      const scale = Math.sqrt((-2 * Math.log(square)) / square);
      this.#spareNormal = y * scale;
      return x * scale;
    }
  }

  /**
   * Draw a gamma variable with scale 1, by the method of Marsaglia and Tsang.
   * @param {number} shape
   * @returns {number}
   */
  gamma(shape) {
    if (shape < 1) return this.gamma(shape + 1) * this.uniform() ** (1 / shape);
    const centre = shape - 1 / 3;
    while (true) {
      const normal = this.normal();
      const root = 1 + normal / Math.sqrt(9 * centre);
      if (root <= 0) continue;
      const cube = root * root * root;
      const cost = centre * (cube - 1 - Math.log(cube)) - (normal * normal) / 2;
      if (!(this.exponential() < cost)) return centre * cube;
    }
  }

  /**
   * Draw an inverse Gaussian with mean 1/rate and shape 1, by the method of Michael, Schucany and Haas.
   * @param {number} rate
   */
  inverseGaussian(rate) {
    const normal = this.normal();
    const half = (normal * normal) / 2;
    const total = rate + half + Math.sqrt(half * (half + 2 * rate));
    return this.uniform() * (total + rate) <= total ? 1 / total : total / rate / rate;
  }

  /**
   * Draw a normal variable, given that it is positive. In the tail this is Robert's exponential proposal.
   * @param {number} mean
   * @param {number} sd
   */
  positiveNormal(mean, sd) {
    const edge = -mean / sd;
    while (edge < 0) {
      const excess = this.normal() - edge;
      if (excess > 0) return sd * excess;
    }
    const rate = edge / 2 + Math.hypot(edge / 2, 1);
    while (true) {
      const excess = this.exponential() / rate;
      if (!(2 * this.exponential() < (excess - 1 / rate) ** 2)) return sd * excess;
    }
  }

  /**
   * Take one step of Neal's slice sampler from x, stepping out by `width` and then shrinking.
   * @param {(x: number) => number} logDensity
   * @param {number} x
   * @param {number} width
   */
  sliceStep(logDensity, x, width) {
    const level = logDensity(x) - this.exponential();
    let low = x - width * this.uniform();
    let high = low + width;
    while (logDensity(low) > level) low -= width;
    while (logDensity(high) > level) high += width;
    while (true) {
      const candidate = low + (high - low) * this.uniform();
      if (!(logDensity(candidate) < level)) return candidate;
      if (candidate < x) low = candidate;
      else high = candidate;
    }
  }
}
