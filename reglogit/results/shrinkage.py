"""Whether the paper's prior on ν, rather than the data, has made a clear effect look small."""

import copy
from collections.abc import Iterator
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from reglogit.doubt import Doubt
from reglogit.model.mode import best_nu
from reglogit.results import remedies
from reglogit.results.predictive import posterior_stage
from reglogit.settings import FIELDS
from reglogit.wording import counted, quoted

if TYPE_CHECKING:
    from reglogit.draws.fit import Fit

_FEWEST_DRAWS = 100
_VISIBLE = 0.2  # the share of an effect that is lost
_PRIOR_MATTERS = 1.4  # the recommended prior would raise ν by this factor, even if β stayed as it is
_FALSE_ALARMS = 0.1  # the chance that some predictor without an effect passes for a clear one


def shrunk_effects(fit: "Fit") -> Iterator[Doubt]:
    model, stage = fit.model, posterior_stage(fit)
    papers = model.samples_nu and fit.settings.nu_scale == FIELDS["nu_scale"].default
    if not (papers and stage and stage.kept * model.chains >= _FEWEST_DRAWS and fit.mle):
        return
    mean, mle = stage.trace("theta").mean(axis=(0, 1)), fit.mle.theta
    wider = copy.copy(model)
    wider.settings = model.settings.replace(recommended=True)
    if best_nu(wider, mean) < _PRIOR_MATTERS * best_nu(model, mean):
        return
    z = np.abs(mle) / np.sqrt(np.linalg.pinv(model.information(mle), hermitian=True).diagonal())
    clear = z > -NormalDist().inv_cdf(min(_FALSE_ALARMS / model.penalised.sum(), 0.05) / 2)
    shrunk = model.penalised & clear & (np.abs(mean) < (1 - _VISIBLE) * np.abs(mle))
    if not shrunk.any():
        return
    clearest = np.arange(model.size) == np.where(shrunk, z, 0).argmax()
    at = model.family.report(clearest.astype(float)).argmax()
    free, held = model.to_data_scale(np.array([mle, mean]))[:, at]
    others = f", and {counted(shrunk.sum() - 1, 'other')} likewise" if shrunk.sum() > 1 else ""
    yield Doubt(
        f"The paper's prior on ν has shrunk the clear effect of {quoted(model.names[at])} by "
        f"{1 - held / free:.0%}, from {free:.3g} (the MLE) to {held:.3g}{others}. That prior expects small "
        "effects, so on few rows its intervals often miss a real one.",
        *remedies.recommended(fit),
        topics=["shrinkage"],
    )
