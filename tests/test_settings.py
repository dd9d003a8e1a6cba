import subprocess
import sys

import pytest

from reglogit.errors import InputError
from reglogit.settings import FIELDS, PRIOR_KINDS, SAMPLER_KINDS, Settings, leave_prior


@pytest.mark.parametrize(
    ("name", "used", "unused", "reason"),
    [
        ("kappa", {}, {"prior": "horseshoe"}, "no useful mode"),
        ("kappa", {"prior": "flat"}, {"sampler": "drum"}, "dRUM is a baseline"),
        ("nu", {}, {"prior": "flat"}, "A flat prior has no penalty"),
        ("nu_shape", {"nu": "plug-in"}, {"nu": 2}, "not sampled"),
        ("inclusion", {"prior": "spike-slab"}, {}, "bridge prior does not use"),
        ("thinning", {"sampler": "mh"}, {"sampler": "slice"}, "slice sampler does not use"),
        ("growth", {"tolerance": 0.1}, {}, "tolerance"),
    ],
)
def test_a_setting_says_when_it_applies(name, used, unused, reason):
    assert Settings(**used).applies(name)
    assert reason in Settings(**unused).why_unused(name)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"prior": "horseshoe", "alpha": 2}, "not to the horseshoe prior"),
        ({"family": "ordinal", "intercept": False}, "cannot be turned off"),
        ({"family": "multinomial", "trials": "n"}, "For a multinomial one"),
        ({"prior": "spike-slab", "kappa": 0.5}, "no useful mode"),
        ({"sampler": "drum", "family": "ordinal"}, "binary response"),
    ],
)
def test_some_settings_are_refused_where_they_do_not_apply(given, words):
    with pytest.raises(InputError, match=words):
        Settings(**given)


def test_the_others_are_kept_and_outlast_a_change_of_prior():
    given = {"inclusion": 0.1, "thinning": 3}
    assert Settings(alpha=0.5, **given).replace(**leave_prior()).changed() == given


def test_what_a_prior_or_a_sampler_owns_is_a_setting():
    kinds = [*PRIOR_KINDS.values(), *SAMPLER_KINDS.values()]
    assert {name for kind in kinds for name in kind.own} <= FIELDS.keys()


def test_the_settings_load_no_numerical_library():
    code = "import sys, reglogit.settings; sys.exit('numpy' in sys.modules or 'numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_recommended_expands_into_settings_that_explicit_ones_override():
    expanded = Settings(recommended=True)
    assert expanded.until_converged and expanded == Settings(**expanded.changed())
    paper = {"nu_scale": 0.1, "until_converged": False}  # defaults, but given
    for chosen in (Settings(recommended=True, **paper), Settings().replace(recommended=True, **paper)):
        assert chosen == expanded.replace(**paper)
    assert Settings(nu_scale=7).replace(recommended=True).nu_scale == 7
    assert Settings(recommended=True, alpha=0.3).nu_scale < expanded.nu_scale
