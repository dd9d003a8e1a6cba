"""A model to hand over: the encoding and thinned posterior draws, without any training row."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from reglogit import parsing
from reglogit.data.design.columns import Column
from reglogit.data.design.design import Grouping
from reglogit.data.design.encoding import Encoding
from reglogit.data.formula.binding import EACH_ROW
from reglogit.data.formula.encoding import FormulaEncoding
from reglogit.data.formula.grouping import Groups
from reglogit.draws.stage import Stage
from reglogit.errors import InputError
from reglogit.families.family import INTERCEPT, Family
from reglogit.findings import Finding, Severity, note
from reglogit.model.groups import spans
from reglogit.results.assessment import assess
from reglogit.results.coefficients import strongest_columns
from reglogit.results.estimability import NullSpace, null_space
from reglogit.results.prediction import Forecaster
from reglogit.results.predictive import (
    Draws,
    ModelRows,
    even_normals,
    need_posterior,
    need_probabilities,
    of_groups,
    posterior_draws,
)
from reglogit.settings import FAMILIES
from reglogit.wording import counted, listed

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

FEWEST_DRAWS, MOST_DRAWS = 20, 100_000
NO_GROUP = ""  # the one level of a grouping whose own are left out; no cell can match it
_USUAL_DRAWS, _DRAWS_IF_WIDE, _USUAL_NUMBERS = 1000, 200, 1_000_000


@dataclass(frozen=True)
class Provenance:
    """What a reader should know of the run. Warnings can quote cells, so only their codes are kept."""

    level: str  # of the assessment: "ok", "caution" or "serious"
    headline: str
    warnings: Sequence[str]
    rows: int
    class_shares: Sequence[float]
    imputed: bool
    strongest: Sequence[str]  # the predictors, from the largest standardised coefficient down


@dataclass(eq=False)
class PortableModel(Forecaster):
    """Each array has a row for each draw. `coefficients` are on the data's own scale, as in the summary."""

    encoding: Encoding
    family_name: str
    intercept: bool
    coefficients: np.ndarray
    tau: np.ndarray  # a column for each grouping
    effects: np.ndarray  # the levels of one grouping after another
    unidentified: NullSpace | None
    provenance: Provenance
    groupings: tuple[Grouping, ...] = field(init=False)

    def __post_init__(self) -> None:
        classes, count = self.encoding.response.classes, len(self.coefficients)
        self.family: Family = FAMILIES[self.family_name](np.ones((1, len(classes))), classes)
        self.has_event, self.groupings = self.family.has_event, groupings_of(self.encoding)
        self.basis = f"Averaged over the exported model's {counted(count, 'draw')} from the posterior."
        self.notes = tuple(_notes(self.provenance))
        stage, first = Stage(1, 0, count, 1, {}), np.zeros(count, int)
        stage.vectors, stage.done = {"tau": self.tau[None], "effects": self.effects[None]}, count
        theta = self.family.unreport(self.coefficients)
        self.draws = Draws(theta, first, stage, first, np.arange(count), even_normals(count))

    @cached_property
    def names(self) -> tuple[str, ...]:
        return self.family.names((INTERCEPT,) * self.intercept + self.encoding.names)

    @property
    def null_space(self) -> NullSpace | None:
        return self.unidentified

    @property
    def named_groups(self) -> list[str]:
        """The columns whose groups the model knows by name."""
        return [own.name for own in self.encoding.group_columns if own.levels != (NO_GROUP,)]

    def split(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the coefficients [draw, block, column], with any intercept first, and the increments."""
        end = theta.shape[1] - self.family.increments
        return theta[:, :end].reshape(len(theta), self.family.blocks, -1), theta[:, end:]

    def log_probabilities(self, draws: Draws, rows: ModelRows) -> np.ndarray:
        (beta, increments), first = self.split(draws.theta), int(self.intercept)
        flat = beta.reshape(len(draws) * self.family.blocks, -1)
        eta = flat[:, first:] @ rows.x.T + flat[:, :first].sum(axis=1, keepdims=True)
        eta = eta.reshape(len(draws), self.family.blocks, -1)
        if rows.offset is not None:
            eta = eta + rows.offset
        if rows.groups:
            eta = eta + of_groups(self.groupings, draws, rows)[:, None]
        return self.family.log_probabilities(eta, increments)


def portable(fit: "Fit", draws: int | None = None, groups: bool = True) -> PortableModel:
    """Return a run's model with at most so many draws. Without `groups`, every row is in a new group."""
    need_probabilities(fit)
    stage, design = need_posterior(fit, "An exported model"), fit.design
    encoding = _without_groups(design.encoding, groups)
    exported = groupings_of(encoding)
    named = [own.levels == fitted.levels for own, fitted in zip(exported, design.groups, strict=True)]
    width = len(fit.model.names) + sum(len(own.levels) for own in exported)
    chosen = posterior_draws(fit, stage, _count(draws, width))
    tau = effects = np.zeros((len(chosen), 0))
    if design.groups:
        tau = chosen.of("tau", np.arange(len(design.groups)))
        effects = np.hstack(
            [
                chosen.of("effects", np.arange(span.start, span.stop)) if keep else np.zeros((len(chosen), 1))
                for span, keep in zip(spans(design.groups), named, strict=True)
            ]
        )
    null, found, of_class = null_space(fit), assess(fit, stage), design.counts.sum(axis=0)
    provenance = Provenance(
        found.level,
        found.headline,
        list(dict.fromkeys(warning.code for warning in found.warnings[: found.pressing])),
        len(design.counts),
        (of_class / of_class.sum()).tolist(),
        design.is_imputed,
        strongest_columns(fit),
    )
    return PortableModel(
        encoding,
        fit.settings.family,
        fit.settings.intercept,
        fit.model.to_data_scale(chosen.theta),
        tau,
        effects,
        null and NullSpace(encoding.unpruned(), null.directions, null.spread, null.origin),
        provenance,
    )


def handover_notes(model: PortableModel) -> list[Finding]:
    """Return what the person who exports a model should know before handing it over."""
    notes = list(model.notes)
    if named := model.named_groups:
        text = (
            f"The export names the groups of {listed(named)}, each with its random effect. If they are "
            "people, leave them out with --no-groups, or groups=False in Python."
        )
        notes.append(note("export-names-groups", text, columns=named))
    return notes


def groupings_of(encoding: Encoding) -> tuple[Grouping, ...]:
    """Return the model's groupings, with their levels and no rows."""
    if not isinstance(encoding, FormulaEncoding):
        return ()
    no_rows = np.zeros(0, np.int32)
    return tuple(Grouping(name, own.levels, no_rows) for own in encoding.groups for name in own.names)


def _count(draws: int | None, width: int) -> int:
    if draws is None:
        return int(np.clip(_USUAL_NUMBERS // width, _DRAWS_IF_WIDE, _USUAL_DRAWS))
    try:
        return parsing.whole(FEWEST_DRAWS, MOST_DRAWS)(draws)
    except ValueError as need:
        raise InputError(f"draws must be {need}, not {draws!r}.") from None


def _without_groups(encoding: Encoding, keep_named: bool) -> Encoding:
    """Remove the levels of groupings. Those of `EACH_ROW` always go, since they are the training rows."""
    if not isinstance(encoding, FormulaEncoding):
        return encoding
    hidden = {
        own.name: Column(own.name, (NO_GROUP,), typical=NO_GROUP)
        for own in encoding.group_columns
        if own.name == EACH_ROW or not keep_named
    }
    record = encoding.record
    if record:
        kept = {
            name: own for name, own in record.columns.items() if name not in hidden or name in encoding.places
        }
        record = replace(record, columns=kept)
    return replace(encoding, groups=tuple(_hiding(own, hidden) for own in encoding.groups), record=record)


def _hiding(groups: Groups, hidden: Mapping[str, Column]) -> Groups:
    if not any(column.name in hidden for column in groups.by):
        return groups
    by = tuple(hidden.get(column.name, column) for column in groups.by)
    return replace(groups, by=by, cells=np.zeros((1, len(by)), np.intp))


def _notes(run: Provenance) -> list[Finding]:
    notes = []
    if run.level != "ok":
        codes = f" Its warnings were {', '.join(run.warnings)}." if run.warnings else ""
        text = f"The run behind this model was judged as follows. {run.headline}{codes}"
        facts = {"level": run.level, "codes": run.warnings}
        notes.append(Finding("exported-with-warnings", text, severity=Severity(run.level), facts=facts))
    if run.imputed:
        text = (
            "The model was fitted with multiple imputation. Imputing a new row takes the training data, so "
            "the exported model predicts complete rows only."
        )
        notes.append(note("export-cannot-impute", text))
    return notes
