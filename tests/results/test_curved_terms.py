import numpy as np

import reglogit
from reglogit.results.effects import in_points
from reglogit.results.naming import ratio_text


def test_a_curve_is_not_passed_off_as_one_slope():
    pima = reglogit.load_sample("pima")
    run = reglogit.start(pima, formula="diabetes ~ ns(age, 2) + mass", draws=200).finish()
    assert np.isfinite(run.summary().odds_ratio).tolist() == [False, False, False, True, False]
    assert ["curve" in sentence for sentence in run.effects().sentence] == [True, False]


def test_the_ends_of_an_interval_share_their_decimals():
    assert in_points(0.029, 0.000017, 0.056, 0.95)[1] == "95% credible interval 0.002 to 5.6"
    assert in_points(-0.054, -0.11, -0.003, 0.95)[1] == "95% credible interval 0.3 to 11"
    assert [ratio_text(ratio) for ratio in (1.0004, 0.99971, 1.5)] == ["1.0004", "0.9997", "1.50"]
