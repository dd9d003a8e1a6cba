"""What the lessons call exact is exact, and what they say that a student will see does happen."""

import itertools

import numpy as np
import pytest
from scipy import special
from sklearn.linear_model import LogisticRegression

from reglogit.lessons.data import lesson_data
from reglogit.lessons.pages import EXERCISES, FOLDER, LESSONS
from reglogit.settings import Settings
from tests import quadrature
from tests.harness import small_design
from tests.javascript import run_javascript
from tests.lessons.conftest import sample_design
from tests.lessons.test_data import design_of

PRELUDE = """
    const { Problem, defaultCut } = await load("maths/problem"), { surfaceOf } = await load("maths/target");
    const { LESSONS, screenAt } = await load("course/index"), { DEFAULTS } = await load("knobs");
    const { Random } = await load("../../sampler/js/random"), { Engine } = await load("engine");
    const cut = { ...defaultCut(given.data), ...given.cut };
    const valuesAt = (lesson, screen, changes) =>
        ({ ...DEFAULTS, ...cut, ...screenAt(lesson, screen).preset, ...changes });
    const stageAt = (...where) => ({
        problem: new Problem(given.data, cut),
        values: valuesAt(...where),
        random: (stream) => new Random(1, stream),
        keep: (_, make) => make(),
    });
    const play = (lesson, screen, changes, steps) => {
        const scene = screenAt(lesson, screen).scene(stageAt(lesson, screen, changes));
        for (let i = 0; i < steps; i++) scene.step();
        const { readings = [], verdict, step } = scene.picture(1);
        return { ...Object.fromEntries(readings), verdict, step };
    };
"""


def run(body, data, cut=None, **given):
    return run_javascript(PRELUDE + body, {"data": data, "cut": cut, **given}, FOLDER)


def play(data, *cases):
    """Each case is a lesson, a screen, changes of values and a number of steps. Return its readings."""
    return run("return given.cases.map((each) => play(...each));", data, cases=cases)


def number(text):
    return float(text.split()[0].replace("−", "-").replace(",", "").rstrip("%+"))


def test_the_index_lists_the_course_and_each_lesson_ends_in_a_question(pima):
    body = 'return [LESSONS, (await load("course/reading")).EXERCISES.length];'
    lessons, exercises = run(body, pima)
    assert [(each["key"], each["title"]) for each in lessons] == [(each.key, each.title) for each in LESSONS]
    assert exercises == EXERCISES
    for lesson in lessons:
        assert sum(answer.get("right", False) for answer in lesson["screens"][-1]["answers"]) == 1


@pytest.mark.parametrize(
    ("kappa", "alpha", "nu", "sample_nu"),
    [(1, 1, 1, False), (1, 0.5, 0.05, False), (2, 2, 0.3, False), (1, 1, 0.2, True), (2, 0.6, 0.5, True)],
)
def test_the_surface_agrees_with_the_tests_own_quadrature(pima, kappa, alpha, nu, sample_nu):
    values = {"kappa": kappa, "alpha": alpha, "nu": nu, "sample_nu": sample_nu}
    body = """
        const problem = new Problem(given.data, cut), { axes, mass } = surfaceOf(problem, given.values);
        return [problem.model, axes, mass];
    """
    model, axes, mass = run(body, pima, {"rows": 20}, values=values)
    counts = np.c_[model["failures"], model["successes"]]
    design = small_design(np.reshape(model["x"], (-1, 2)), counts, offset=np.full(20, model["offset"]))
    settings = Settings(
        intercept=False, scaling="none", alpha=alpha, nu="sample" if sample_nu else nu, nu_scale=3 * nu
    )
    expected = quadrature.Quadrature(design, settings, kappa, step=0.1).expectations()
    found = quadrature.harness.statistics(list(np.ix_(*axes)))
    mass = np.reshape(mass, (len(axes[0]), -1))
    for name, value in found.items():
        assert (mass * value).sum() == pytest.approx(expected[name], abs=0.006), name


@pytest.mark.parametrize("rows", [10, 60])
def test_the_surface_leaves_no_probability_beyond_its_edges(pima, rows):
    body = """
        const problem = new Problem(given.data, cut);
        return given.cases.map(([kappa, alpha, nu, sample_nu]) => {
            const { axes, marginals, widths } = surfaceOf(problem, { kappa, alpha, nu, sample_nu });
            const atEdge = (j, i) => (marginals[j].at(i) / widths[j].at(i)) * (axes[j].at(-1) - axes[j][0]);
            return Math.max(atEdge(0, 0), atEdge(0, -1), atEdge(1, 0), atEdge(1, -1));
        });
    """
    cases = list(itertools.product([1, 20, 1000], [0.3, 1, 2], [0.02, 10], [False, True]))
    assert max(run(body, pima, {"x": "pressure", "rows": rows}, cases=cases)) < 0.002


@pytest.mark.parametrize("nu", [1, 0.2, 0.05])
def test_the_mode_is_scikit_learns_lasso(pima, nu):
    body = """
        const problem = new Problem(given.data, cut);
        return [problem.model, surfaceOf(problem, { kappa: 1, alpha: 1, nu: given.nu }).mode];
    """
    model, mode = run(body, pima, {"x": "mass", "y": "(intercept)"}, nu=nu)
    lasso = LogisticRegression(C=nu, l1_ratio=1, solver="saga", tol=1e-9, max_iter=100_000, random_state=0)
    lasso.fit(np.reshape(model["x"], (-1, 2))[:, :1], model["successes"])
    assert mode[0] == pytest.approx(lasso.coef_[0, 0], rel=2e-3, abs=0)  # so a zero is exactly zero


def test_omegas_curve_is_the_density_of_its_draws(pima):
    body = """
        const { omegaConditional } = await load("maths/densities");
        const { logTiltedStable } = await load("../../sampler/js/stable"), random = new Random(1);
        return [0.3, 1, 1.9].flatMap((alpha) => [-3, 1].map((logSize) => {
            const third = omegaConditional(alpha, logSize).quantile(1 / 3);
            const draw = () => Math.exp(-logTiltedStable(random, alpha / 2, 2 * logSize)) / 2;
            return Array.from({ length: 10000 }, draw).filter((omega) => omega < third).length / 10000;
        }));
    """
    assert run(body, pima) == pytest.approx([1 / 3] * 6, abs=0.025)


def test_the_cut_mixture_is_the_average_that_it_claims_to_be(pima):
    cases = [(-1, 1, 1), (2, 5, 3), (3, 100, 100)]
    body = """
        const { logCutMixture } = await load("maths/densities");
        return given.cases.map((each) => logCutMixture(...each));
    """
    rng = np.random.default_rng(1)
    for (mu, kappa, terms), log_value in zip(cases, run(body, pima, cases=cases), strict=True):
        j = np.arange(terms)
        lam = rng.standard_exponential((40_000, terms)) @ (2 / ((1 + j) * (kappa + j)))
        curves = special.ndtr((mu + (1 - kappa) / 2 * lam) / np.sqrt(lam))
        assert abs(curves.mean() - np.exp(log_value)) < 5 * curves.std() / 200


def test_both_mixtures_average_to_the_logistic(pima):
    cases = [
        ("mixture", 4, {"representation": form, "kappa": k}, 5000) for form in ("cdf", "pdf") for k in (1, 5)
    ]
    assert all(number(seen["Largest error of the average"]) < 0.06 for seen in play(pima, *cases))


def test_random_walk_and_hmc_sample_the_posterior(pima):
    body = """
        const { walk, randomWalk, hamiltonian } = await load("maths/walkers");
        const { mean, mcse } = await load("../../sampler/js/diagnostics");
        const surface = surfaceOf(new Problem(given.data, cut), { kappa: 1, alpha: 1, nu: 0.3 });
        return [[randomWalk, 1.5], [hamiltonian, 1.2]].flatMap(([walker, size]) => {
            const next = walk(walker, surface, new Random(1), size, surface.mean);
            const moves = Array.from({ length: 10000 }, next);
            return [0, 1].flatMap((j) => [1, 2].map((power) => {
                const score = ({ point }) => (point[j] - surface.mean[j]) / surface.sd[j];
                const values = moves.map((move) => score(move) ** power);
                return (mean(values) - power + 1) / mcse([values]);
            }));
        });
    """
    assert np.abs(run(body, pima)).max() < 5


def test_what_the_first_lessons_tell_a_student_to_see(pima):
    lasso, ridge, crawling, tuned, hmc, *cuts = play(
        pima,
        ("model", 3, {"nu": 0.09}, 0),
        ("model", 4, {"nu": 0.02, "alpha": 2}, 0),
        ("metropolis", 4, {}, 0),
        ("metropolis", 4, {"step_size": 1.7}, 0),
        ("metropolis", 3, {}, 0),
        *(("mixture", 3, {"terms": 100, "kappa": kappa}, 0) for kappa in (1, 20, 100)),
    )
    assert (lasso["Exactly zero"], ridge["Exactly zero"]) == ("β₂", "neither")
    assert number(crawling["Proposals accepted"]) > 94
    worth = [number(seen["100 draws are worth"]) for seen in (crawling, tuned, hmc)]
    assert 5 * worth[0] < worth[1] < worth[2] / 4
    biases = [number(seen["Bias"]) for seen in cuts]
    assert biases[0] < 0.02 < biases[1] < biases[2] > 1


def test_a_sweep_shows_only_its_own_steps(pima):
    plain = {"representation": "pdf", "sample_nu": False}
    seen = play(pima, ("sweep", 1, {}, 0), ("sweep", 2, {}, 0), ("sweep", 2, plain, 0))
    assert ["".join(each["step"]["symbols"]) for each in seen] == ["λβ", "ωλzβν", "ωλβ"]


def test_sound_chains_are_passed_and_stuck_ones_are_not(pima):
    *sound, lying, exercise, close_up = play(
        pima,
        ("sweep", 3, {}, 3000),
        (
            "sweep",
            3,
            {"sampler": "slice", "representation": "pdf", "alpha": 1.5, "nu": 0.1, "kappa": 2},
            3000,
        ),
        ("trust", 4, {"sampler": "exact"}, 1500),
        ("lambda", 4, {"lambda_kappa": 2}, 1500),
        ("trust", 4, {}, 300),
        ("trust", 4, {"kappa": 100}, 400),
        ("lambda", 5, {}, 200),
    )
    assert [seen["verdict"]["kind"] for seen in sound] == ["good"] * 4
    assert all("stuck" in seen["verdict"]["text"] for seen in (lying, exercise))
    assert close_up["verdict"]["kind"] == "bad" and number(close_up["MH accepts"]) < 3


SEPARATED = design_of(np.c_[np.linspace(-1, 1, 10), np.linspace(-1, 1, 10)], [[1, 0]] * 5 + [[0, 1]] * 5)


@pytest.mark.parametrize("name", ["menarche", "spambase", "separated"])
def test_every_screen_can_be_drawn_at_the_ends_of_its_sliders(name):
    body = """
        const { KNOBS } = await load("knobs"), engine = new Engine(given.data);
        const random = new Random(1), faults = [];
        for (const { key, screens } of LESSONS) for (const [i, screen] of screens.entries()) {
            const { controls = [], more = [] } = screen;
            for (let round = 0; round < (controls.length ? 4 : 1); round++) {
                const end = (name) => KNOBS[name].options.at(random.uniform() < 0.5 ? 0 : -1);
                const changes = Object.fromEntries([...controls, ...more].map((name) => [name, end(name)]));
                const values = valuesAt(key, i + 1, changes);
                const request = { lesson: key, screen: i + 1, values, seed: 1 };
                for (let step = 0; step < 5; step++) {
                    const { picture, error } = engine.answer({ ...request, seconds: 0, steps: 1 });
                    const ranges = picture?.columns.flat().flatMap(({ x, y }) => [x.range, y.range]);
                    const sound = ranges?.every(([low, high]) => Number.isFinite(high - low) && low < high);
                    // Separated, collinear data under a very weak prior may overflow, and are told so.
                    const told = given.data.source === "separated" && error?.includes("numerical range");
                    if (!sound && !told) faults.push([key, i + 1, changes, error ?? ranges]);
                }
            }
        }
        return faults;
    """
    assert not run(body, lesson_data(SEPARATED if name == "separated" else sample_design(name), name))


def test_a_rare_outcome_gets_more_rows_and_a_hopeless_cut_a_message():
    x = np.c_[np.arange(1000), np.arange(1000) == 0]
    data = lesson_data(design_of(x, [[1, 0]] * 975 + [[0, 1]] * 25), "")
    body = """
        const ask = (changes) => new Engine(given.data).answer(
            { lesson: "model", screen: 1, values: valuesAt("model", 1, changes), seed: 1, seconds: 0 });
        return [cut, ask({}).error, ask({ y: "x1" }).error];
    """
    cut, fine, constant = run(body, data)
    assert cut["rows"] > 60 and cut["y"] == "(intercept)" and fine is None
    assert "has one value" in constant
