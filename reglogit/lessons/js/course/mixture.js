// Lesson 3: a logistic term is an average of normal curves.
import { Term } from "../../../sampler/js/lambda.js";
import { logLogistic } from "../../../sampler/js/special.js";
import { lambdaPrior, logBeta, logCutMixture, lostShare } from "../maths/densities.js";
import { spaced } from "../maths/grids.js";
import { Surface, surfaceOf, Target, union, widened } from "../maths/target.js";
import { contourMarks, figure, histogramMark, percent, plane, SUBSCRIPTS, upright, whole } from "../picture.js";

/** @import { Scene, Stage } from "../engine.js" */
/** @import { Mark, Panel } from "../picture.js" */

const MOST_CURVES = 5000;
const FAINT_CURVES = 14;

/** The normal curves of one representation, one for each λ, and their running average. */
export class Mixture {
  /** @type {number[]} */
  lambdas = [];
  /** @type {number[][]} */
  latest = [];

  /** @param {number} kappa @param {boolean} cdf */
  constructor(kappa, cdf) {
    this.term = new Term(0, 1, 1);
    this.term.setPower(kappa, cdf);
    this.mus = spaced(-6, 6, 81).map((mu) => mu + Math.log(kappa));
    this.exact = this.mus.map((mu) => Math.exp(kappa * logLogistic(mu)));
    this.sums = this.mus.map(() => 0);
    this.logScale = logBeta(this.term.a, this.term.b) - Math.log(2 * Math.PI) / 2;
  }

  /** @param {number} lambda */
  add(lambda) {
    const { term } = this;
    const curve = this.mus.map((mu) => {
      term.mu = mu;
      return Math.exp(term.logWeight(lambda) + (term.cdf ? 0 : this.logScale + (term.k * mu) / 2));
    });
    for (let i = 0; i < curve.length; i++) this.sums[i] += curve[i];
    this.lambdas.push(lambda);
    if (this.latest.push(curve) > FAINT_CURVES) this.latest.shift();
  }

  get average() {
    return this.sums.map((sum) => sum / this.lambdas.length);
  }

  /** @param {number[]} curve */
  points(curve) {
    return curve.flatMap((height, i) => [this.mus[i], height]);
  }

  /**
   * Return the curves and their average. In the pdf representation, dividing by e^(μ/2) shows them as bells.
   * @param {{bells?: boolean, more?: Mark[]}} [options]
   * @returns {Panel}
   */
  panel({ bells = false, more = [] } = {}) {
    const { term, mus, latest } = this;
    const points = (/** @type {number[]} */ curve) =>
      this.points(bells ? curve.map((height, i) => height * Math.exp(-mus[i] / 2)) : curve);
    const tallest = Math.max(...points(this.exact).filter((_, i) => i % 2));
    const name = term.k === 1 ? "logistic" : "logistic to the power κ";
    return {
      x: { range: [mus[0], mus[mus.length - 1]], label: "Log odds μ" },
      y: { range: [0, (term.cdf ? 1.03 : 2) * tallest] },
      marks: [
        {
          points: points(this.exact),
          colour: "data",
          size: 9,
          opacity: 0.3,
          label: bells ? `${name} ÷ exp(μ/2)` : name,
        },
        ...latest.map(
          (curve) => /** @type {Mark} */ ({ points: points(curve), colour: "given", size: 1, opacity: 0.35 }),
        ),
        { points: points(latest[latest.length - 1]), colour: "given", size: 2, label: "normal curves" },
        { points: points(this.average), colour: "draw", size: 3, label: "their average" },
        ...more,
      ],
    };
  }
}

/**
 * Return a step that adds a curve. After a change of value, some of the earlier steps are taken again at once.
 * @param {Stage} stage
 * @param {Mixture} mixture
 * @param {() => number} drawLambda
 */
function adding({ keep }, mixture, drawLambda) {
  const progress = keep("progress", () => ({ curves: 1 }));
  while (mixture.lambdas.length < Math.min(progress.curves, 120)) mixture.add(drawLambda());
  return () => {
    if (mixture.lambdas.length < MOST_CURVES) mixture.add(drawLambda());
    progress.curves = mixture.lambdas.length;
  };
}

/** @param {Stage} stage @returns {Scene} */
function averaging(stage) {
  const cdf = stage.values.representation === "cdf";
  const mixture = new Mixture(stage.values.kappa, cdf);
  const random = stage.random();
  const prior = lambdaPrior(mixture.term);
  return {
    step: adding(stage, mixture, () => mixture.term.prior.draw(random)),
    picture() {
      const { lambdas } = mixture;
      const x = { range: prior.range, log: true, label: "Variance λ" };
      /** @type {Mark[]} */
      const marks = [
        { points: prior.points, colour: "prior", dashed: true, size: 2.5, label: "Polya" },
        histogramMark(lambdas, x),
        { points: upright(lambdas[lambdas.length - 1]), colour: "given", label: "latest" },
      ];
      const error = Math.max(...mixture.average.map((height, i) => Math.abs(height - mixture.exact[i])));
      const polya = { x, y: { range: [0, 1.6 * prior.tallest], bare: true }, marks };
      const curves = mixture.panel({ bells: !cdf });
      /** @type {Panel} */
      const restored = {
        title: "Times exp(μ/2)",
        x: curves.x,
        y: { range: [0, 1.3] },
        spare: true,
        marks: [
          { points: mixture.points(mixture.exact), colour: "data", size: 9, opacity: 0.3, label: "logistic" },
          { points: mixture.points(mixture.average), colour: "draw", size: 3 },
        ],
      };
      return {
        columns: [[curves], cdf ? [polya] : [polya, restored]],
        widths: [3, 2],
        readings: [
          ["Curves", whole(lambdas.length)],
          ["Largest error of the average", figure(error)],
        ],
        finished: lambdas.length === MOST_CURVES,
        alt: `Normal ${cdf ? "distribution functions" : "bell curves"} with random variances average to the logistic curve.`,
      };
    },
  };
}

/** @param {Stage} stage @returns {Scene} */
function cutting(stage) {
  const { problem, values } = stage;
  const { kappa, terms } = values;
  const mixture = new Mixture(kappa, true);
  const random = stage.random();
  const cutCurve = mixture.mus.map((mu) => Math.exp(logCutMixture(mu, kappa, terms)));
  const distortion = spaced(-20, 20, 161).map((mu) => logCutMixture(mu, kappa, terms) - kappa * logLogistic(mu));
  const exact = surfaceOf(problem, values);
  const biased = Surface.of(new Target(problem, values, distortion), 50);
  const shifts = [0, 1].map((j) => Math.abs(biased.mean[j] - exact.mean[j]) / exact.sd[j]);
  const j = Number(shifts[1] > shifts[0]);
  const contours = plane(problem, widened(union(exact.box(0.004), biased.box(0.004)), 0.05), [
    ...contourMarks(exact),
    { points: biased.contours[0], colour: "wrong", label: "with the cut" },
    { points: biased.contours[2], colour: "wrong" },
  ]);
  const lost = lostShare(kappa, terms);
  return {
    step: adding(stage, mixture, () => {
      let lambda = 0;
      for (let i = 0; i < terms; i++) lambda += (2 * random.exponential()) / ((1 + i) * (kappa + i));
      return lambda;
    }),
    picture: () => ({
      columns: [
        [mixture.panel({ more: [{ points: mixture.points(cutCurve), colour: "wrong", label: "its limit" }] })],
        [contours],
      ],
      readings: [
        ["Share of λ's mean lost", percent(lost)],
        [`Mean of β${SUBSCRIPTS[j]}`, `${figure(biased.mean[j])}, not ${figure(exact.mean[j])}`],
        ["Bias", `${shifts[j].toFixed(2)} sds`],
      ],
      finished: mixture.lambdas.length === MOST_CURVES,
      alt: "With the sum cut short, the normal curves average to a steeper curve than the logistic, and the target moves.",
    }),
  };
}

/** @type {import("./index.js").Lesson} */
export const MIXTURE = {
  key: "mixture",
  title: "A mixture of normals",
  screens: [
    {
      title: "Normal curves average to the logistic",
      text: [
        "Linear regression is easy because everything in it is normal. Our likelihood has a {data:logistic curve} for each row instead.",
        "Draw a variance λ from a special distribution, the {prior:Polya}, and plot the {given:normal cdf} Φ with that variance. The {draw:average} of such curves is exactly the logistic.",
        "So give each row a hidden, or latent, λ of its own. Once λ is known, the row's curve is normal. This is the cdf representation.",
      ],
      formula: ["{data:1 / (1 + e^{−μ})} = {draw:mean of} {given:Φ(μ / √λ)}"],
      key: "μ is a row's log odds, as in lesson 1.",
      scene: averaging,
      preset: { speed: 3, representation: "cdf" },
    },
    {
      title: "Bell curves do it too",
      text: [
        "Divide the logistic by e^{μ/2}, and a {data:symmetric bump} is left. That bump is an {draw:average} of {given:bell curves}, or normal pdfs. This is the pdf representation.",
        "A bell curve with variance λ is just what a row contributes to linear regression. So once every λ is known, logistic regression is least squares with weights 1/λ. That is the key idea of Gramacy and Polson's paper.",
      ],
      formula: ["{data:1/(1 + e^{−μ})} ∝ e^{μ/2} {draw:mean of} {given:φ(μ/√λ)/√λ}"],
      key: "φ is the standard normal density.",
      task: "Raise the speed, and watch the error fall.",
      scene: averaging,
      preset: { speed: 6, representation: "pdf" },
    },
    {
      title: "Do not cut the sum short",
      text: [
        "A Polya λ is an infinite sum of exponential variables ε. Stop after K terms, and every λ is too small. The {draw:average} is then {wrong:too steep}, and the sampler aims at the {wrong:wrong target}.",
        "The power κ counts every row κ times, and lesson 6 shows what for. The paper suggests K = 100. reglogit cuts nothing off.",
      ],
      formula: ["λ = Σ_{j ≥ 0} 2ε_{j} / ((1 + j)(κ + j))"],
      task: "Raise K until the bias is gone. Then raise κ.",
      scene: cutting,
      controls: ["terms", "kappa"],
      more: ["alpha", "nu", "sample_nu"],
      preset: { speed: 20, sample_nu: true },
    },
    {
      title: "Question",
      text: ["We began with two unknowns, and have added a λ for every row. Why does that help?"],
      scene: averaging,
      controls: ["representation", "kappa"],
      preset: { speed: 30 },
      answers: [
        {
          text: "Given the λs, β has a normal distribution, which is easy to draw from.",
          right: true,
          why: "And averaging over the λs gives back the logistic model exactly. The next lesson makes a sampler of this.",
        },
        {
          text: "The model fits the data better, since it has more parameters.",
          why: "The curves average to the very same logistic, so the model has not changed.",
        },
        {
          text: "A normal curve is a good enough approximation to the logistic.",
          why: "Nothing is approximated. No single curve is close, but the error of their average falls to zero.",
        },
      ],
    },
  ],
};
