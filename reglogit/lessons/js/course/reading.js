// The exercises and the glossary.

/** @import { KnobName, Values } from "../knobs.js" */

/**
 * @typedef {object} Exercise A task that is set on a lesson's screen, in place of its words.
 * @property {string} title
 * @property {string} task
 * @property {string} answer
 * @property {string} lesson
 * @property {number} screen
 * @property {Partial<Values>} preset
 * @property {KnobName[]} controls
 * @property {boolean} [paused]
 */

/** @type {Exercise[]} */
export const EXERCISES = [
  {
    title: "Five steps, one move",
    task: "Press Step ten times. Which steps move the point? Why is the green ellipse smaller than the outer contour, when both hold 95%?",
    answer:
      "Only the β step moves it. The ellipse is β's distribution given the latents, which add information of their own. The smaller it is beside the contours, the more sweeps the chain needs to cross them.",
    lesson: "sweep",
    screen: 2,
    preset: {},
    controls: ["representation", "sampler"],
    paused: true,
  },
  {
    title: "Annealing",
    task: "Note the standard deviations at κ = 1. Predict them at κ = 100, then move the slider.",
    answer:
      "They fall like 1/√κ, so to about a tenth, and the mode stays where it is. A coefficient that the lasso sets to zero falls faster, like 1/κ.",
    lesson: "annealing",
    screen: 1,
    preset: {},
    controls: ["kappa", "zoom"],
  },
  {
    title: "Why the lasso selects",
    task: "Lower ν until a coefficient of the mode is exactly zero. Is any draw? Then set α = 2.",
    answer:
      "The lasso's penalty has a corner at zero, which can hold the mode. No draw is exactly zero. The ridge has no corner, so its mode only comes close.",
    lesson: "sweep",
    screen: 3,
    preset: { kappa: 5, sample_nu: false, representation: "pdf", sampler: "exact", speed: 300 },
    controls: ["nu", "alpha", "zoom"],
  },
  {
    title: "Reject or try again",
    task: "Set κ to 1, 5 and 20. What becomes of MH's acceptance, and of the slice step's tries?",
    answer:
      "The target moves into the tail of the proposal. MH pays by standing still, and the slice step by trying again and again, now and then for very long. Neither is cheap once few proposals land there.",
    lesson: "lambda",
    screen: 4,
    preset: { representation: "pdf", lambda_kappa: 1 },
    controls: ["lambda_kappa", "row"],
  },
  {
    title: "A chain that lies",
    task: "Watch this chain at κ = 100. Does it find the contours? Then change the λ step to exact.",
    answer:
      "For many rows hardly any proposal is accepted, so their λs still remember the start. The cloud looks settled, but in the wrong place. The exact step needs no proposals.",
    lesson: "trust",
    screen: 4,
    preset: { kappa: 100, speed: 150 },
    controls: ["sampler", "kappa"],
  },
  {
    title: "How many terms are enough?",
    task: "With K = 100 terms, raise κ from 1 to 100. Does the bias grow? Would a longer run remove it?",
    answer:
      "It grows: more of λ's mean is lost, and the target narrows too. A longer run only converges more precisely to the wrong answer. That is why the sampler's own generator cuts nothing off.",
    lesson: "mixture",
    screen: 3,
    preset: { terms: 100 },
    controls: ["terms", "kappa"],
  },
];

/** @type {Record<string, Record<string, string>>} */
export const GLOSSARY = {
  "The model": {
    "Log odds μ": "Of a row's own outcome y = ±1: μ = y (c + x′β), where c is the intercept. Large means well fitted.",
    Likelihood:
      "The probability that β gives to the observed outcomes. Its peak is the maximum likelihood estimate (MLE).",
    Prior: "How plausible each β is before the data. Here it is proportional to exp(−Σ|β/ν|^{α}).",
    Posterior: "Likelihood × prior, rescaled: how plausible each β is after the data.",
    "Mode, or MAP": "The posterior's peak, which is the penalised estimate.",
    "Credible interval": "An interval that holds a stated share, such as 95%, of the posterior.",
    "Penalty exponent α": "1 is the lasso, 2 the ridge, and below 1 is sparser still.",
    "Penalty scale ν": "Smaller shrinks more. While ν is sampled, its slider sets where its inverse-gamma prior peaks.",
    "Power κ":
      "1 gives the posterior. More acts like κ copies of the data and the prior, and gives a narrower power-posterior with the same mode.",
    Annealing: "Raising κ so that the draws close in on the mode. Their spread is then not uncertainty.",
  },
  Sampling: {
    MCMC: "Markov chain Monte Carlo: each draw is made from the last, in a way that fills the target in the long run.",
    "Metropolis–Hastings (MH)":
      "Propose a move, and accept it with a chance that corrects for the proposal. Otherwise keep the old value.",
    HMC: "Hamiltonian Monte Carlo: MH whose proposals follow the target's slope, and so travel far.",
    "Gibbs sweep": "One draw of each unknown in turn, from its conditional: its distribution given all the others.",
    "Latent λ": "A row's own variance. Given λ, its logistic term is a normal curve.",
    "cdf and pdf":
      "Two ways to write a logistic term: as an average of normal distribution functions, or of normal densities.",
    "Latent z": "A row's hidden continuous response. Only the cdf representation has it.",
    "Latent ω": "A coefficient's own variance. Given ω, its prior is normal.",
    "Polya distribution":
      "The prior of λ: the sum over j ≥ 0 of Exp(1) · 2/((a + j)(b + j)). (a, b) is (1, κ) for cdf, and (½, κ − ½) for pdf.",
    "Slice step": "Draw a level under the current weight, and propose from the prior until a weight lies above it.",
    "Exact step": "Draw 1/λ straight from its conditional, a Pólya-Gamma distribution.",
  },
  Diagnostics: {
    Trace: "A quantity's draws, plotted in order. A good one is level and has no slow waves.",
    "Burn-in": "The first sweeps, which still remember the start and are left out.",
    Convergence: "The chains have forgotten where they started. Diagnostics can disprove it, and never prove it.",
    Autocorrelation: "The correlation between draws that lie a given number of steps apart. Less is better.",
    "Effective sample size (ESS)":
      "How many independent draws the chains are worth. Bulk ESS is for means, and tail ESS for intervals. Aim for 400.",
    "Monte Carlo standard error (MCSE)": "How much an estimate would change on another run: about sd/√ESS for a mean.",
    "R-hat": "The spread of all chains together over the spread within each half-chain. Above 1.01, they disagree.",
    "Acceptance rate":
      "The share of proposals that are accepted. A high one can mean tiny steps, and can hide stuck rows.",
    Divergence: "An HMC path whose computed energy explodes, because its steps are too large for the target there.",
    "Stuck row": "A row whose λ no proposal reaches. The chain can then look healthy and be wrong.",
  },
};
