"""Every figure and table of the paper that rests on a run, by its number there. Figure 1 is pseudocode."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from reglogit.experiments.studies import figures
from reglogit.experiments.studies.figures import PaperRuns
from reglogit.plots import paper
from reglogit.plots.theme import Figure

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit


@dataclass(frozen=True)
class Exhibit:
    number: str
    title: str
    shows: str
    settings: str  # the paper's, which are ours here


@dataclass(frozen=True)
class RunFigure(Exhibit):
    """A figure of one or two runs. How ours differs is worked out from their draws."""

    runs: PaperRuns
    draw: "Callable[[list[Fit]], list[Figure]]"


@dataclass(frozen=True)
class RepeatedStudy(Exhibit):
    """A figure or table of many repeats, of which the page makes a few."""

    study: str
    cases: tuple[str, ...]
    repeats: int  # as many as take some seconds
    differs: str


_PIMA = (
    "The lasso on unit-norm columns, with MH in the pdf form: one chain of 1,000 sweeps at each κ, 100 of "
    "them burn-in."
)

GALLERY: dict[str, RunFigure | RepeatedStudy] = {
    "figure-2": RunFigure(
        "Figure 2",
        "Power posteriors on Pima",
        "With ν = 6, the boxplots close in on the MAP as κ goes from 1 to 5 to 20.",
        _PIMA,
        figures.BOXPLOTS,
        paper.boxplots,
    ),
    "figure-3": RunFigure(
        "Figure 3",
        "A coefficient that stays, and one that goes",
        "Glucose closes in slowly on its MAP, and triceps quickly on zero.",
        _PIMA,
        figures.DENSITIES,
        paper.concentration,
    ),
    "figure-4": RunFigure(
        "Figure 4",
        "The penalty scale ν",
        "When ν is sampled too, its draws also tighten as κ rises.",
        f"{_PIMA} ν has an inverse-gamma prior with r = 2 and d = 0.1.",
        figures.NU,
        paper.nu_histograms,
    ),
    "table-1": RepeatedStudy(
        "Table 1",
        "Binomial counts",
        "Do the cdf and pdf forms recover known coefficients equally well, and what does one latent for "
        "every trial cost?",
        "Each repeat draws 100 rows of 20 trials. The lasso with ν sampled, and MH for 1,000 sweeps, 100 "
        "of them burn-in.",
        "binomial",
        ("9",),
        15,
        "The RMSE is reproduced, but not the ninefold gain in speed from multiplicities. MH makes one "
        "proposal for each trial either way, and in compiled code those proposals are most of the cost.",
    ),
    "figure-5": RunFigure(
        "Figure 5",
        "MH against slice",
        "MH leaves a sticky λ where it is for many sweeps. The slice step always moves it, but at a price.",
        "The binomial design of Table 1, in the pdf form, for 1,000 sweeps, 100 of them burn-in. The slice "
        "step gives up only after a million tries.",
        figures.LAMBDAS,
        paper.lambda_traces,
    ),
    "figure-6": RepeatedStudy(
        "Figure 6",
        "More predictors than rows",
        "Four predictors matter and the rest are noise. Which method predicts best as the noise grows?",
        "Each repeat draws 20 rows of five trials. The lasso with ν sampled, and MH for 1,000 to 2,000 "
        "sweeps. The MAP is the mean of a further stage at κ = 10.",
        "wide",
        ("9", "100", "1000"),
        4,
        "The paper's own methods are reproduced. Its “miss” column matches the mean absolute error of the "
        "probabilities, and cannot be a misclassification rate, since the true model misclassifies 30%. "
        "Our MLE is worse, perhaps because the paper's design had fewer predictors, and our "
        "cross-validated lasso is better, because it takes the best penalty and not glmnet's stronger "
        "default.",
    ),
    "figure-7": RepeatedStudy(
        "Figure 7",
        "Spam",
        "Which method misclassifies the fewest of 4,601 emails, and do products of predictors help?",
        "Each repeat is a five-fold cross-validation. The lasso with ν sampled, for 1,500 sweeps, 500 of "
        "them burn-in. With interactions MH is too slow, so there auto makes 400 sweeps, in about 90 "
        "s a fold.",
        "spam",
        ("mh",),
        1,
        "MH sticks on these data, which holds the large coefficients too near zero. With it we come near the "
        "paper's 0.077. Add the case with the auto sampler, which does not stick, and the same model makes "
        "fewer mistakes.",
    ),
}
