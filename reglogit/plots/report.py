"""A run as one HTML file that needs no server and no network."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from reglogit import __version__
from reglogit.errors import InputError
from reglogit.experiments.paper_table import paper_table
from reglogit.experiments.validation.comparison import Comparison
from reglogit.experiments.validation.kept import kept
from reglogit.experiments.validation.selection import Selection
from reglogit.experiments.validation.validate import Validation
from reglogit.parsing import as_text
from reglogit.plots import goodness, mixing, posterior, theme
from reglogit.plots.effects import average_effects, contrast_intervals, curve
from reglogit.plots.groups import READING, pooling
from reglogit.plots.imputation import imputed_beside_observed, missing_information_bars
from reglogit.plots.informative import prior_data_posterior
from reglogit.plots.page import bullets, charts, headline, page, table_of, tag, warning
from reglogit.plots.paper_table import table_html
from reglogit.plots.sensitivity import most_sensitive, under_powers
from reglogit.plots.validation import calibration_curves, decision_curve, performance_by_size
from reglogit.results import imputation, performance, replication, selection
from reglogit.results.assessment import assess
from reglogit.results.checks.misfit import misfit_warnings
from reglogit.results.coefficients import coefficients, draws_of, largest, strongest_columns
from reglogit.results.contrasts import effect_curve
from reglogit.results.effects import effects
from reglogit.results.groups import SHARE_MEANS, spread_sentences
from reglogit.results.informative import priors_and_data
from reglogit.results.loo import loo
from reglogit.results.methods import methods, references
from reglogit.results.naming import outcome, shown_classes
from reglogit.results.pairwise import FIGURES, pairwise, worth_showing
from reglogit.results.sensitivity import HOW, sensitivity
from reglogit.results.summary import (
    COLUMNS,
    choose_stage,
    draws_nu,
    headings,
    statistics,
    subject,
    summary,
)

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit
    from reglogit.draws.stage import Stage

_FOREST_ROWS, _DENSITIES = 20, 6
_ODDS_HEADINGS = {"odds_ratio": "odds ratio", "odds_lower": "its lower", "odds_upper": "its upper"}
_QUICK_REFITS = 100_000  # rows × classes × imputed tables × predictors
_MOST_SENTENCES, _CURVES, _FILLED = 40, 3, 6


def report(fit: "Fit", title: str = "reglogit run", interval: float = 0.95) -> str:
    """Return the verdict, tables, charts, checks and methods, for the posterior if the run has it."""
    stage = choose_stage(fit)
    sections = [_overview(fit, stage, interval)]
    sections.append(_informative(fit, interval))
    if stage.kappa == 1:
        sections += [
            _odds_ratios(fit, interval),
            _effects(fit, interval),
            _contrasts(fit, interval),
            _groups(fit, stage, interval),
            _missing_values(fit),
            _sensitivity(fit, stage, interval),
        ]
        sections += [_shapes(fit, stage), _selection(fit), _cross_validation(fit), _replication(fit)]
        sections += [_validation(fit, interval), _comparison(fit), _smaller_model(fit)]
    sections += [_convergence(fit, stage), _other_stages(fit, stage), _methods(fit), _settings(fit)]
    return page(title, [tag("h1", title), *(piece for section in sections for piece in _or_why_not(section))])


def _or_why_not(section: Iterator[str]) -> Iterator[str]:
    try:
        yield from section
    except InputError as error:
        yield tag("p", error)


def _overview(fit: "Fit", stage: "Stage", interval: float) -> Iterator[str]:
    found, table = assess(fit, stage), summary(fit, stage, interval)
    yield tag("p", subject(fit))
    yield headline(found)
    yield from map(warning, found.warnings)
    yield tag("h2", "Coefficients")
    yield from _summary(table)
    names = largest(fit, stage, _FOREST_ROWS) or list(fit.model.names)
    yield charts(posterior.forest(coefficients(fit, stage, names), interval=interval))
    if len(names) == _FOREST_ROWS:
        yield tag("p", f"The plot has the {_FOREST_ROWS} largest effects.")


def _informative(fit: "Fit", interval: float) -> Iterator[str]:
    if fit.model.informed:
        found = priors_and_data(fit, interval)
        yield tag("h2", "Prior, data and posterior") + tag("p", found.caption)
        yield bullets(map(found.sentence, found.names)) + table_of(found.by_row, _ODDS_HEADINGS)
        yield charts(*(prior_data_posterior(fit, found, name) for name in found.names[:_DENSITIES]))


def _odds_ratios(fit: "Fit", interval: float) -> Iterator[str]:
    quick = fit.design.counts.size * fit.design.tables * fit.design.predictor_count <= _QUICK_REFITS
    table = paper_table(fit, interval=interval, with_unadjusted=quick)
    yield tag("h2", "Odds ratios, to paste into a paper") + table_html(table)
    if not quick:
        yield tag(
            "p", "The Word report also has unadjusted odds ratios, which take a fit for each predictor."
        )


def _effects(fit: "Fit", interval: float) -> Iterator[str]:
    ranked = strongest_columns(fit)
    found = effects(fit, ranked[:_FOREST_ROWS], interval)
    if not len(found.table):
        return
    caption = found.caption
    if len(ranked) > _FOREST_ROWS:
        caption += f" They are the {_FOREST_ROWS} predictors with the largest coefficients."
    yield tag("h2", "Effects as probabilities") + tag("p", caption)
    yield from map(warning, found.notes)
    yield bullets(found.table["sentence"].head(_MOST_SENTENCES))
    if known := set(found.table.dropna(subset="mean")["predictor"]):
        yield charts(average_effects(found, outcome(fit)))
        names = [name for name in ranked if name in known][:_CURVES]
        yield charts(*(curve(effect_curve(fit, name, interval=interval)) for name in names))


def _contrasts(fit: "Fit", interval: float) -> Iterator[str]:
    for name, by in worth_showing(fit, strongest_columns(fit)[:_FOREST_ROWS])[:_CURVES]:
        found = pairwise(fit, name, by, interval)
        yield tag("h2", found.title) + tag("p", f"These are differences in probability. {found.caption}")
        yield from map(warning, found.notes)
        yield table_of(found.table[FIGURES], {"p_positive": "P(> 0)"})
        if found.table["mean"].notna().any():
            yield charts(contrast_intervals(found.table, outcome(fit), interval))


def _groups(fit: "Fit", stage: "Stage", interval: float) -> Iterator[str]:
    if fit.design.has_groups:
        yield tag("h2", "Groups") + bullets(spread_sentences(fit, stage, interval)) + tag("p", SHARE_MEANS)
        yield from (charts(pooling(fit, stage, at, interval)) for at in range(len(fit.design.groups)))
        yield tag("p", READING)


def _missing_values(fit: "Fit") -> Iterator[str]:
    if fit.design.is_imputed:
        yield tag("h2", "Missing values") + tag("p", f"{imputation.overview(fit)} {imputation.ASSUMPTION}")
        yield charts(*map(imputed_beside_observed, imputation.imputed_columns(fit)[:_FILLED])) + tag(
            "p", imputation.READING
        )
        yield charts(missing_information_bars(imputation.missing_information(fit)))


def _sensitivity(fit: "Fit", stage: "Stage", interval: float) -> Iterator[str]:
    yield tag("h2", "Does the prior matter?")
    found = sensitivity(fit)
    if not found.resting:  # Otherwise the conclusion is among the warnings.
        yield tag("p", found.conclusion, "good" if found.ok else "warning")
    yield from map(warning, found.warnings)
    if found.scaled:
        yield charts(
            under_powers(found, coefficients(fit, stage, most_sensitive(found, fit.model.names)), interval)
        )
        yield tag("p", HOW) + table_of(found.findings.head(_FOREST_ROWS), {"data_share": "data share"})


def _convergence(fit: "Fit", stage: "Stage") -> Iterator[str]:
    worst, tables = statistics(fit, stage)["ess_bulk"].fillna(np.inf).idxmin(), fit.design.tables
    draws = np.split(draws_of(fit, stage, worst), tables)[0]
    where = ", in the first imputed table" if tables > 1 else ""
    yield tag("h2", "Convergence") + tag(
        "p", f"For {worst}, which has the smallest effective sample size{where}."
    )
    spike = fit.settings.prior_kind.selects
    yield charts(mixing.rank_plot(draws), mixing.autocorrelation(draws), mixing.ess_growth(draws, spike))


def _shapes(fit: "Fit", stage: "Stage") -> Iterator[str]:
    chosen = coefficients(fit, stage, largest(fit, stage, _DENSITIES) or fit.model.names[:_DENSITIES])
    yield tag("h2", "Posterior densities of the largest effects")
    yield charts(*(posterior.density(chosen, position) for position in range(len(chosen.names))))
    figures = [posterior.pairs(coefficients(fit, stage, chosen.names[:4]))] if chosen.names[1:] else []
    if draws_nu(fit, stage):
        figures.append(posterior.nu_prior_and_posterior(stage.trace("nu"), fit.settings))
    yield charts(*figures)


def _selection(fit: "Fit") -> Iterator[str]:
    if fit.settings.prior_kind.selects and fit.model.penalised.any():
        yield tag("h2", "Inclusion probabilities and the most visited models")
        shares = selection.inclusion(fit)
        yield charts(posterior.inclusion_probabilities(shares, fit.settings.inclusion))
        yield table_of(selection.top_models(fit))


def _cross_validation(fit: "Fit") -> Iterator[str]:
    yield tag("h2", "Fit")
    result = loo(fit)
    figures = [goodness.pareto_k(result)]
    text = (
        f"PSIS-LOO gives an elpd of {result.elpd:,.1f} ± {result.se:,.1f}, with {result.p_loo:.1f} "
        "effective parameters."
    )
    if scores := result.scores:
        text += (
            f" The left-out log loss is {scores.log_loss:.3f}, against {scores.baseline_log_loss:.3f} "
            "without predictors."
        )
        figures.insert(0, goodness.calibration(scores, "Calibration, left out", outcome(fit)))
    yield tag("p", f"{text} {result.question}")
    yield from map(warning, result.warnings)
    yield charts(*figures)


def _replication(fit: "Fit") -> Iterator[str]:
    checks = replication.predictive_checks(fit)
    if misfits := misfit_warnings(fit, checks):
        yield from map(warning, misfits)
    else:
        yield tag("p", replication.conclusion(checks), "good" if replication.all_clear(checks) else "warning")
    yield charts(goodness.predictive_check(checks[0], fit.design.classes, shown_classes(fit), outcome(fit)))


def _validation(fit: "Fit", interval: float) -> Iterator[str]:
    if found := kept(fit, Validation):
        scores = found.performance.at(interval)
        yield tag("h2", "How well it predicts") + tag("p", found.method) + table_of(scores.for_display())
        if len(scores.events) > 1:
            yield table_of(scores.events_for_display())
        yield from map(warning, (*found.notes, *scores.warnings))
        decisions = (decision_curve(scores, event) for event in list(scores.events)[:_CURVES])
        yield charts(calibration_curves(scores), *decisions) + tag("p", performance.READING)


def _comparison(fit: "Fit") -> Iterator[str]:
    if found := kept(fit, Comparison):
        yield tag("h2", "Against other models") + tag("p", f"{found.conclusion} {found.caption}")
        yield table_of(found.table.map("{:z,.1f}".format))
        yield from map(warning, found.warnings)


def _smaller_model(fit: "Fit") -> Iterator[str]:
    if found := kept(fit, Selection):
        yield tag("h2", "A smaller model") + tag("p", f"{found.conclusion} {found.method}")
        yield tag("pre", found.formula) + charts(performance_by_size(found)) + table_of(found.for_display())
        yield from map(warning, found.warnings)


def _methods(fit: "Fit") -> Iterator[str]:
    paragraph = methods(fit)
    yield tag("h2", "Methods, to paste into a paper") + tag("p", paragraph) + bullets(references(paragraph))


def _other_stages(fit: "Fit", main: "Stage") -> Iterator[str]:
    stages = [stage for stage in fit.stages if stage.kept]
    if len(stages) > 1:
        table = summary(fit, main)
        means = {theme.kappa_label(stage.kappa): statistics(fit, stage)["mean"] for stage in stages}
        yield tag("h2", "Means by κ")
        yield tag("p", "Spreads away from κ = 1 are not uncertainty, and are left out.")
        yield table_of(
            pd.DataFrame(means | ({table.attrs["mode"]: table["map"]} if "map" in table else {}), table.index)
        )


def _settings(fit: "Fit") -> Iterator[str]:
    yield tag("h2", "Settings")
    settings = fit.settings
    always = {
        name: getattr(settings, name) for name in ("prior", "alpha", "nu", "scaling", "sampler", "seed")
    }
    listed = "; ".join(f"{name}: {as_text(value)}" for name, value in (always | settings.changed()).items())
    yield tag("p", f"{listed}. The rest are the defaults of reglogit {__version__}.")


def _summary(table: pd.DataFrame) -> Iterator[str]:
    yield tag("p", f"{table.attrs['caption']} Coefficients are on the data's own scale.")
    names = headings(table)
    yield table_of(table, names)
    meanings = "".join(tag("li", f"{heading}: {COLUMNS[name][1]}") for name, heading in names.items())
    yield f"<details><summary>What the columns mean</summary><ul>{meanings}</ul></details>"
