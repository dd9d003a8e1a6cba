"""The words of the lessons, in Markdown: each step's formula, the glossary and the exercises."""

from dataclasses import dataclass
from typing import Any

from reglogit.experiments.lessons.target import Target


@dataclass(frozen=True)
class Caption:
    title: str
    formula: str  # LaTeX
    meaning: str


def captions(target: Target, cdf: bool, sampler: str) -> dict[str, Caption]:
    """For each of the five steps. A step that this sweep does without has no formula."""
    how = {"mh": "by Metropolis–Hastings", "slice": "by a slice step", "exact": "drawn exactly"}[sampler]
    polya, weight = (
        (r"q_{1,\kappa}(\lambda_i)", r"\Phi")
        if cdf
        else (r"q_{½,\kappa-½}(\lambda_i)\,\lambda_i^{-½}", r"\varphi")
    )
    pull = r"y_i(z_i/\lambda_i-\theta)" if cdf else r"y_i\kappa/2"
    return {
        "omega": _omega(target.alpha),
        "lambda": Caption(
            f"**λ** · a variance for each row, {how}",
            rf"p(\lambda_i)\propto {polya}\,{weight}\big((\mu_i+\theta\lambda_i)/\sqrt{{\lambda_i}}\big)",
            "A Polya prior times a weight, with θ = (1 − κ)/2.",
        ),
        "z": Caption(
            "**z** · a hidden response for each row",
            r"z_i\sim\mathrm N^+(\mu_i+\theta\lambda_i,\ \lambda_i)" if cdf else "",
            "A normal, cut off at zero." if cdf else "The pdf representation needs no z.",
        ),
        "beta": Caption(
            "**β** · the coefficients, by weighted ridge regression",
            rf"\beta\sim\mathrm N\big(V\sum_i x_i[{pull}-c/\lambda_i],\ V\big)",
            r"$V^{-1}=X'\Lambda^{-1}X+\kappa^{2/\alpha}\nu^{-2}\Omega^{-1}$, the bold ellipse.",
        ),
        "nu": _nu(target),
    }


def _omega(alpha: float) -> Caption:
    title, meaning = (
        "**ω** · a variance for each coefficient",
        "A small β tends to get a small ω, and is shrunk hard.",
    )
    if alpha == 2:
        return Caption(title, r"\omega_j=½", "The ridge prior is normal already, so ω never changes.")
    if alpha == 1:
        return Caption(
            title, r"1/\omega_j\sim\text{Inverse Gaussian}\big(\nu/(\kappa|\beta_j|),\ 1\big)", meaning
        )
    tilted = (
        r"s=1/2\omega_j,\ \ p(s)\propto\text{Stable}_{\alpha/2}(s)\,e^{-s\kappa^{2/\alpha}\beta_j^2/\nu^2}"
    )
    return Caption(title, tilted, meaning)


def _nu(target: Target) -> Caption:
    title = "**ν** · the penalty's scale"
    if not target.sample_nu:
        return Caption(title, "", f"Fixed at {target.nu:g}, so there is nothing to draw.")
    formula = (
        r"\nu\sim\text{Inverse Gamma}\big(\kappa m-1,\ \kappa(d+\sum_j|\beta_j|)\big)"
        if target.alpha == 1
        else r"p(\nu)\propto\nu^{-\kappa m}\exp\big(-\kappa d/\nu-\kappa\sum_j|\beta_j/\nu|^\alpha\big)"
    )
    count = target.problem.penalised.sum() + 3
    return Caption(
        title, formula, f"Larger β, larger ν. Here m = p + r + 1 = {count} and d = {target.nu_scale:g}."
    )


GLOSSARY = {
    "Power-posterior": "The posterior raised to the power κ. It has the same peak, and is narrower.",
    "Power κ": "1 gives the posterior. More acts like κ copies of the data and of the prior.",
    "Annealing": "Raising κ so that draws close in on the MAP. Their spread is then not uncertainty.",
    "MAP and MLE": "The peak of the posterior, and the peak of the likelihood alone.",
    "Penalty exponent α": "The prior is exp(−|β/ν|^α): 1 is the lasso, 2 the ridge, and below 1 is sparser.",
    "Penalty scale ν": "Smaller shrinks more. A sampled ν has an inverse-gamma prior: shape r, scale d.",
    "Gibbs sweep": "One draw of each unknown in turn, from its conditional: its law given all the others.",
    "Log odds μ": "Of a row's observed outcome y = ±1: μ = y (x′β + c). Large means well fitted.",
    "Latent λ": "A row's own variance. Given λ, its logistic term is normal in β.",
    "Latent z": "A row's hidden continuous response. The cdf representation has it, the pdf one not.",
    "Latent ω": "A coefficient's own variance. Given ω, its prior is normal.",
    "Polya law q": "The prior of λ: the sum over j ≥ 0 of Exp(1) · 2/((a + j)(b + j)).",
    "Metropolis–Hastings (MH)": "Propose a λ from q; accept it by the ratio of weights, or keep the old.",
    "Slice step": "Draw a level under the current weight, and propose from q until one lies above it.",
    "Burn-in": "The first sweeps, which still remember the start and are left out.",
    "Stuck": "A λ that no proposal reaches. The chain can then look healthy and be wrong.",
}


@dataclass(frozen=True)
class Exercise:
    title: str
    task: str
    answer: str
    knobs: dict[str, Any]  # those that differ from their defaults


_QUICK = {"sample_nu": False, "representation": "pdf", "sampler": "exact"}

EXERCISES = (
    Exercise(
        "Five steps, one move",
        "Press Next step ten times. Which steps move the point? Why is the bold ellipse smaller than the "
        "contours?",
        "Only the β step moves it. The ellipse is β's law given the latents, which add information of their "
        "own. The smaller it is beside the contours, the more sweeps the chain needs to cross them.",
        {},
    ),
    Exercise(
        "Annealing",
        "Note the standard deviations at κ = 1. Predict them at κ = 100, then move the slider.",
        "They fall like 1/√κ, so to about a tenth, and the peak stays where it is. A coefficient that the "
        "lasso sets to zero falls faster, like 1/κ.",
        _QUICK,
    ),
    Exercise(
        "Why the lasso selects",
        "Lower ν until a coefficient of the peak is exactly zero. Is any draw? Then set α = 2.",
        "The lasso's penalty has a corner at zero, which can hold the peak. No draw is exactly zero. The "
        "ridge has no corner, so its peak only comes close.",
        _QUICK | {"kappa": 5.0},
    ),
    Exercise(
        "Reject or try again",
        "Run at κ = 1, 5 and 20. What becomes of MH's acceptance, and of the slice step's tries?",
        "The target moves into the tail of the proposal. MH pays by standing still, and the slice step by "
        "trying again and again, now and then for very long. Neither is cheap once few proposals land there.",
        {"lesson": "lambda", "representation": "pdf", "lambda_kappa": 1.0},
    ),
    Exercise(
        "A chain that lies",
        "Run this chain at κ = 100. Does it find the contours? Then change the λ step to exact.",
        "For many rows hardly any proposal is accepted, so their λ still remember the start. The cloud looks "
        "settled, but in the wrong place. The exact step needs no proposals.",
        {"kappa": 100.0, "sample_nu": False, "representation": "pdf", "zoom": True},
    ),
    Exercise(
        "How many terms are enough?",
        "With K = 100 terms, raise κ from 1 to 100. Does the bias grow? Would a longer run remove it?",
        "It grows: more of λ's mean is lost, and the target narrows too. A longer run only converges more "
        "precisely to the wrong answer. That is why the sampler's own generator cuts nothing off.",
        {"lesson": "mixture", "terms": 100},
    ),
)
