import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from reglogit.data.design.design import Design
from reglogit.errors import InputError
from reglogit.experiments.lessons.problem import candidates, cut_out
from reglogit.experiments.lessons.target import SHARES, Target, surface
from reglogit.experiments.lessons.walk import Walk
from reglogit.plots.learn.steps import conditional_svg
from reglogit.plots.learn.walk import walk_figure
from tests.experiments.lessons.conftest import sample_design


def design_of(x, counts):
    names = tuple("abc"[: x.shape[1]])
    return Design(x, np.array(counts, float), names, ("no", "yes"), np.ones(len(names)))


@pytest.mark.parametrize("name", ["pima", "menarche", "housing", "iris", "spambase"])
def test_every_sample_gives_a_problem(name):
    design = sample_design(name)
    problem = cut_out(design, tuple(candidates(design)[:2]), 60)
    assert problem.x.shape == (60, 2) and set(problem.y) == {-1, 1}
    assert problem == cut_out(design, problem.names, 60)
    assert np.isfinite(surface(Target(problem, sample_nu=True)).sd).all()


def test_sparse_and_dense_predictors_give_the_same_problem():
    design = sample_design("pima")
    thin = dataclasses.replace(design, x=sparse.csr_array(design.x))
    assert candidates(thin) == candidates(design)
    assert candidates(design)[0] == "glucose"
    assert cut_out(thin, ("insulin", "age"), 40) == cut_out(design, ("insulin", "age"), 40)


def test_counts_become_single_trials():
    x = np.array([[0.0], [1.0]])
    problem = cut_out(design_of(x, [[3, 1], [0, 2]]), ("a", "(intercept)"), 60)
    assert problem.y.tolist() == [1, 1, 1, -1, -1, -1]
    assert (problem.x[:, 0] > 0).tolist() == [False, True, True, False, False, False]
    fractions = design_of(np.arange(50.0)[:, None], np.full((50, 2), 0.001))
    assert len(cut_out(fractions, ("a", "(intercept)"), 60).y) == 60


def test_a_sample_that_teaches_nothing_is_refused():
    x = np.column_stack([np.arange(4.0), np.ones(4)])
    with pytest.raises(InputError, match="same outcome"):
        cut_out(design_of(x, [[1e6, 0]] * 3 + [[0, 1]]), ("a", "(intercept)"), 10)
    with pytest.raises(InputError, match="one value"):
        cut_out(design_of(x, [[1, 1]] * 4), ("a", "b"), 10)


@settings(derandomize=True, max_examples=20, deadline=None)
@given(
    st.sampled_from([1, 5, 100]),
    st.sampled_from([0.3, 0.7, 1, 2]),
    st.sampled_from([0.02, 0.2, 10]),
    st.booleans(),
    st.sampled_from([0.0, 0.1, 1.0]),
)
def test_the_lesson_can_be_drawn_even_for_separated_and_collinear_data(kappa, alpha, nu, sample_nu, noise):
    a = np.linspace(-1, 1, 10)
    x = np.column_stack([a, a + noise * np.cos(np.arange(10))])
    problem = cut_out(design_of(x, np.column_stack([a < 0, a > 0])), ("a", "b"), 10)
    exact = surface(Target(problem, kappa, alpha, nu, sample_nu))
    assert exact.mass[[0, -1]].sum() + exact.mass[:, [0, -1]].sum() < 1e-3
    assert all(len(exact.contours[share]) > 12 for share in SHARES)
    walk = Walk(exact.target, "cdf" if sample_nu else "pdf", "exact")
    walk.advance_for(limit=60)
    assert np.isfinite(walk_figure(exact, walk, zoom=True)["layout"]["xaxis"]["range"]).all()
    for symbol, moment in walk.moments.items():
        svg = conditional_svg(walk.drawn(moment, row=0), symbol, fresh=True)
        assert "<circle" in svg and "nan" not in svg
