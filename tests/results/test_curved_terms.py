import numpy as np

import reglogit
from reglogit.results.effects import in_points


def test_a_curve_is_not_passed_off_as_one_slope():
    pima = reglogit.load_sample("pima")
    run = reglogit.start(pima, formula="diabetes ~ ns(age, 2) + mass", draws=200).finish()
    assert np.isfinite(run.summary().odds_ratio).tolist() == [False, False, False, True, False]
    assert ["curve" in sentence for sentence in run.effects().sentence] == [True, False]


def test_the_ends_of_an_interval_share_their_decimals():
    assert in_points(0.029, 0.000017, 0.056, 0.95)[1] == "95% interval 0.0 to 5.6"
