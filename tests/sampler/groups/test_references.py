"""Real data with groups, against posteriors that were computed without any of these samplers.

verbagg.csv is from De Boeck and Wilson (2004), as R's lme4 ships it but for one column.
"""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

from reglogit.data.prepare import prepare
from reglogit.data.samples import load_sample
from reglogit.settings import Settings
from tests.harness import reference_errors, run, worst

HERE = Path(__file__).parent
CASES = json.loads((HERE / "references.json").read_text())


def errors(case, **changes):
    file, *words = shlex.split(CASES[case]["arguments"])
    given = {flag[2:]: value for flag, value in zip(words[::2], words[1::2], strict=True)}
    settings = Settings(**given, chains=2, burn_in=300, **changes)
    table = pd.read_csv(HERE / file) if (HERE / file).exists() else load_sample(file.removesuffix(".csv"))
    return worst(reference_errors(case, run(prepare(table, settings), settings), CASES))


@pytest.mark.parametrize("case", CASES)
def test_auto(case):
    assert not errors(case, draws=1500)


@pytest.mark.parametrize(("case", "draws"), [("cbpp-groups", 8000), ("contraception-groups", 1000)])
def test_the_plain_sweep(case, draws):
    assert not errors(case, sampler="exact", draws=draws)


def test_the_check_rejects_another_prior_on_tau():
    assert "mean of sd(herd) at κ = 1" in errors("cbpp-groups", group_scale=0.5, draws=4000)
