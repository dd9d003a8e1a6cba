import numpy as np
import pytest
from scipy import stats

from reglogit.priors.bridge import Bridge
from reglogit.priors.prior import Scales
from reglogit.settings import Settings

SIZE = 30_000


def omegas(alpha, t, sampler):
    scales = Scales(
        rng=np.random.default_rng(1),
        theta=t,
        inverse_scale=np.ones(len(t)),
        omega=np.ones(len(t)),
        nu=1.0,
        alpha=alpha,
        prior_power=1.0,
    )
    Bridge(Settings(alpha=alpha, sampler=sampler)).draw_omega(scales)()
    return scales.omega


@pytest.mark.parametrize("alpha", [0.05, 0.3, 0.5, 1.7])
def test_a_batch_of_mixed_tilts_matches_single_draws(alpha):
    strengths = np.array([0.3, 1.01, 2, 6, 300, 9e4, 2e5])
    t = np.tile(strengths ** (1 / alpha), SIZE)
    together, in_turn = (omegas(alpha, t, sampler).reshape(SIZE, -1).T for sampler in ("auto", "exact"))
    for ours, theirs in zip(together, in_turn, strict=True):
        assert stats.ks_2samp(ours, theirs, method="asymp").pvalue > 1e-5
    assert not np.array_equal(together, in_turn)
