// The data as the sampler sees them, and the linear algebra of its β step.

/**
 * @typedef {object} Model
 * @property {Float64Array} x rows × width, row by row, with any column of ones
 * @property {number} width
 * @property {ArrayLike<number>} successes for each row
 * @property {ArrayLike<number>} failures for each row
 * @property {number} offset is added to every row's log odds
 * @property {Float64Array} sigma a factor on ν for each coefficient, which is Infinity if it is not penalised
 */

/**
 * @typedef {object} Data
 * @property {ArrayLike<number>[]} columns the predictors as given, without a column of ones
 * @property {ArrayLike<number>} successes
 * @property {ArrayLike<number>} failures
 * @property {number[]} [sigma] for each predictor: 1 by default, and Infinity to leave it unpenalised
 */

/**
 * Centre the columns and give them unit spread, which is only a change of variables. The chosen scaling goes
 * into σ instead. `toDataScale` turns a draw into the intercept and coefficients of the columns as given.
 * @param {Data} data
 * @param {{scaling?: "standardize" | "unit-norm" | "none", intercept?: boolean, prior?: string}} [settings]
 */
export function makeModel(data, { scaling = "standardize", intercept = true, prior = "bridge" } = {}) {
  const { successes, failures } = data;
  const trials = Array.from(successes, (count, row) => count + failures[row]);
  const total = trials.reduce((sum, count) => sum + count, 0);
  const first = intercept ? 1 : 0;
  const width = first + data.columns.length;
  const x = new Float64Array(trials.length * width).fill(1);
  const sigma = new Float64Array(width).fill(Infinity);
  const centre = new Float64Array(width);
  const spread = new Float64Array(width).fill(1);
  const divisor = new Float64Array(width).fill(1);
  for (const [place, column] of data.columns.entries()) {
    const j = first + place;
    const mean = column[0] + trials.reduce((sum, count, row) => sum + count * (column[row] - column[0]), 0) / total;
    const sd = Math.sqrt(trials.reduce((sum, count, row) => sum + count * (column[row] - mean) ** 2, 0) / total);
    const norm = Math.sqrt(trials.reduce((sum, _, row) => sum + column[row] ** 2, 0));
    centre[j] = intercept ? mean : 0;
    spread[j] = (intercept ? sd : Math.hypot(sd, mean)) || 1;
    for (const row of trials.keys()) x[row * width + j] = (column[row] - centre[j]) / spread[j];
    divisor[j] = { standardize: sd, "unit-norm": norm, none: 1 }[scaling] || 1;
    if (prior !== "flat") sigma[j] = ((data.sigma?.[place] ?? 1) * spread[j]) / divisor[j];
  }
  /** @param {Float64Array} beta */
  const toDataScale = (beta) => {
    const values = beta.map((value, j) => value / spread[j]);
    values[0] -= values.reduce((sum, value, j) => sum + value * centre[j], 0);
    return values;
  };
  /** From the data's scale to that of the scaled columns, on which the prior acts. @param {Float64Array} values */
  const toPriorScale = (values) => {
    const scaled = values.map((value, j) => value * divisor[j]);
    if (scaling === "standardize") scaled[0] += values.reduce((sum, value, j) => sum + value * centre[j], 0);
    return scaled;
  };
  return { x, width, successes, failures, offset: 0, sigma, toDataScale, toPriorScale };
}

/** Return x′β for one row, with the offset. @param {Model} model @param {number} row @param {ArrayLike<number>} beta */
export function linearPredictor({ x, width, offset }, row, beta) {
  let sum = offset;
  for (let j = 0; j < width; j++) sum += x[row * width + j] * beta[j];
  return sum;
}

/** The normal distribution of β whose log density is Σ (linear · η − weight · η²/2) − Σ penaltyⱼ βⱼ²/2. */
export class WeightedRidge {
  /** @param {Model} model */
  constructor(model) {
    this.model = model;
    this.penalty = new Float64Array(model.width);
    this.root = new Float64Array(model.width ** 2); // L
    this.score = new Float64Array(model.width);
    this.weights = new Float64Array(model.successes.length);
    this.linears = new Float64Array(model.successes.length);
    const { x, width } = model;
    this.columns = Array.from(this.score, (_, j) => this.weights.map((_, row) => x[row * width + j]));
    this.weighted = new Float64Array(model.successes.length);
  }

  clear() {
    this.weights.fill(0);
    this.linears.fill(0);
    return this;
  }

  /** @param {number} row @param {number} weight @param {number} linear */
  add(row, weight, linear) {
    this.weights[row] += weight;
    this.linears[row] += linear - weight * this.model.offset;
  }

  /** Factorise the precision X′WX + diag(penalty) as L L′, and set the score to L⁻¹ X′ linear. */
  factorise() {
    const { root, score, columns, weights, weighted } = this;
    const { width } = this.model;
    for (let i = 0; i < width; i++) {
      const column = columns[i];
      for (let row = 0; row < column.length; row++) weighted[row] = weights[row] * column[row];
      score[i] = dot(this.linears, column);
      for (let j = 0; j <= i; j++) {
        let rest = dot(weighted, columns[j]) + (j === i ? this.penalty[i] : 0);
        for (let k = 0; k < j; k++) rest -= root[i * width + k] * root[j * width + k];
        root[i * width + j] = j < i ? rest / root[j * width + j] : Math.sqrt(rest);
      }
      for (let j = 0; j < i; j++) score[i] -= root[i * width + j] * score[j];
      score[i] /= root[i * width + i];
    }
    return this;
  }

  /** Return the mean plus L′⁻¹ times the noise. Standard normal noise gives a draw. @param {(j: number) => number} noise */
  draw(noise) {
    const { root } = this;
    const { width } = this.model;
    const beta = this.score.map((value, j) => value + noise(j));
    for (let i = width - 1; i >= 0; i--) {
      for (let k = i + 1; k < width; k++) beta[i] -= root[k * width + i] * beta[k];
      beta[i] /= root[i * width + i];
    }
    return beta;
  }
}

/** Four running sums let the processor overlap its additions. @param {Float64Array} a @param {Float64Array} b */
function dot(a, b) {
  let first = 0;
  let second = 0;
  let third = 0;
  let fourth = 0;
  let i = 0;
  for (; i + 3 < a.length; i += 4) {
    first += a[i] * b[i];
    second += a[i + 1] * b[i + 1];
    third += a[i + 2] * b[i + 2];
    fourth += a[i + 3] * b[i + 3];
  }
  for (; i < a.length; i++) first += a[i] * b[i];
  return first + second + third + fourth;
}

/**
 * Return the normal approximation to the posterior under these normal priors, by Newton's method.
 * @param {Model} model
 * @param {ArrayLike<number>} precisions of the priors
 */
export function ridgeFit(model, precisions) {
  const ridge = new WeightedRidge(model);
  ridge.penalty.set(precisions);
  let beta = new Float64Array(model.width);
  for (let iteration = 0; iteration < 20; iteration++) {
    ridge.clear();
    for (let row = 0; row < model.successes.length; row++) {
      const eta = linearPredictor(model, row, beta);
      const trials = model.successes[row] + model.failures[row];
      const p = 1 / (1 + Math.exp(-eta));
      const weight = trials * Math.max(p * (1 - p), 0.001); // the floor keeps a step from overshooting
      ridge.add(row, weight, model.successes[row] - trials * p + weight * eta);
    }
    beta = ridge.factorise().draw(() => 0);
  }
  return ridge;
}
