// The three ways to update the latent λ of one logistic term, (1 + e^−μ)^−k.
// Its full conditional is the Polya density q(a, b) times a weight (Gramacy and Polson 2012, section 3.1).
import { Polya } from "./polya.js";
import { polyaGamma } from "./polya_gamma.js";
import { logLogistic, logNormalCdf } from "./special.js";

/** @import { Random } from "./random.js" */
/** @typedef {(proposal: number, level: number, accepted: boolean) => void} Watcher is shown each proposal */

export class Term {
  k = Number.NaN; // κ times the count
  mu = Number.NaN; // sign · x′β: the log odds of this term's outcome
  lambda = Number.NaN;
  z = Number.NaN;
  a = Number.NaN;
  theta = Number.NaN; // (a − b)/2
  cdf = false;
  outcome = 0; // of the last update. MH: the proposals accepted. Slice: the tries, or 0 at the cap.
  /** @type {Polya | undefined} */
  #prior;

  /**
   * @param {number} row
   * @param {number} sign +1 for the row's successes, and −1 for its failures
   * @param {number} count how many there are
   */
  constructor(row, sign, count) {
    this.row = row;
    this.sign = sign;
    this.count = count;
  }

  /** @param {number} kappa @param {boolean} cdf whether to use the cdf representation, or else the pdf one */
  setPower(kappa, cdf) {
    this.k = kappa * this.count;
    this.cdf = cdf;
    this.a = cdf ? 1 : Math.min(this.k, 1) / 2;
    this.theta = (this.a - this.b) / 2;
    this.#prior = undefined;
  }

  get b() {
    return this.cdf ? this.k : this.k - this.a;
  }

  get prior() {
    return (this.#prior ??= Polya.of(this.a, this.b));
  }

  /** Given the latents, the term is normal in μ: exp(linear · μ − μ²/2λ). */
  get linear() {
    return this.cdf ? this.z / this.lambda - this.theta : this.k / 2;
  }

  /** The weight is Φ((μ + θλ)/√λ), or λ^−½ φ((μ + θλ)/√λ) in the pdf representation. @param {number} lambda */
  logWeight(lambda) {
    const { mu, theta } = this;
    if (this.cdf) return logNormalCdf((mu + theta * lambda) / Math.sqrt(lambda));
    return -0.5 * (Math.log(lambda) + (mu * mu) / lambda + theta * theta * lambda);
  }

  /**
   * Metropolis-Hastings: propose from the prior, and accept with the ratio of the weights.
   * @param {Random} random
   * @param {number} proposals
   * @param {Watcher} [watch]
   */
  metropolis(random, proposals, watch) {
    const prior = this.prior;
    let current = this.cdf ? this.logWeight(this.lambda) : Number.NaN;
    this.outcome = 0;
    for (let i = 0; i < proposals; i++) {
      const u = random.uniform();
      const proposal = prior.draw(random);
      const proposed = this.cdf ? this.logWeight(proposal) : Number.NaN;
      const accepted = this.cdf ? proposed - current > Math.log(u) : this.#pdfRatioExceeds(proposal, u);
      watch?.(proposal, this.logWeight(this.lambda) + Math.log(u), accepted);
      if (accepted) {
        this.lambda = proposal;
        current = proposed;
        this.outcome++;
      }
    }
  }

  /**
   * Return whether weight(proposal) / weight(λ) > u in the pdf representation. Most of a run is spent here, so
   * it takes no logarithm, and the first terms of the exponential series settle most rejections.
   * @param {number} proposal
   * @param {number} u
   */
  #pdfRatioExceeds(proposal, u) {
    const { lambda, mu, theta } = this;
    // The squared ratio is (λ / proposal) e^−cost.
    const cost = (proposal - lambda) * (theta * theta - (mu * mu) / (proposal * lambda));
    const bar = u * u * proposal;
    if (bar * (1 + cost * (1 + cost * (1 / 2 + cost * (1 / 6)))) > lambda) return false; // this cubic is ≤ e^cost
    return bar * Math.exp(cost) < lambda;
  }

  /**
   * The slice step: draw a level under the current weight, and propose until a weight lies above it.
   * Giving up at the cap is still exact, because the chance of reaching it depends on the level alone.
   * @param {Random} random
   * @param {number} cap
   * @param {Watcher} [watch]
   */
  slice(random, cap, watch) {
    const prior = this.prior;
    const level = this.logWeight(this.lambda) - random.exponential();
    this.outcome = 0;
    for (let tries = 1; tries <= cap && !this.outcome; tries++) {
      const proposal = prior.draw(random);
      const accepted = this.logWeight(proposal) > level;
      watch?.(proposal, level, accepted);
      if (accepted) {
        this.lambda = proposal;
        this.outcome = tries;
      }
    }
  }

  /**
   * The exact step needs no proposals: 1/λ is Pólya-Gamma (Polson, Scott and Windle 2013).
   * In the cdf representation it first draws z with λ integrated out, and so draws the pair jointly.
   * @param {Random} random
   */
  exact(random) {
    const { k, mu } = this;
    if (this.cdf) {
      // This solves log(1 + e^(z−μ)) = log(1 + e^−μ) + Exp(1)/k.
      const rise = random.exponential() / k;
      this.z = rise - logLogistic(-mu - Math.log(-Math.expm1(-rise)));
    }
    const inverse = this.cdf ? polyaGamma(random, 1 + k, this.z - mu) : polyaGamma(random, k, mu);
    this.lambda = 1 / Math.max(inverse, 1e-300);
  }
}
