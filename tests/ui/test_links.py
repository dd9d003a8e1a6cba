import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reglogit.settings import Settings
from reglogit.ui.shell import links
from reglogit.ui.shell.presets import PRESETS, matching
from reglogit.ui.shell.sources import Source, sample_source, synthetic_source

PAPER = PRESETS["pima"].settings


def test_no_link_gives_pima_as_in_the_paper():
    link = links.read({})
    chosen = link.settings
    assert (link.source.link, link.complaints) == ({"data": "pima"}, [])
    assert (chosen.scaling, chosen.nu, chosen.kappa) == ("unit-norm", 6, (1, 5, 10, 20))
    assert (chosen.representation, chosen.sampler) == ("pdf", "mh")


@pytest.mark.parametrize("name", PRESETS)
def test_every_preset_comes_back_from_its_link(name):
    preset = PRESETS[name]
    chosen = preset.settings.replace(seed=7)
    link = links.read(links.write(preset.source, chosen, "slow"))
    assert (link.settings, link.pace, link.complaints) == (chosen, "slow", [])
    assert link.source.frame.equals(preset.source.frame)
    assert matching(link.source, link.settings) == name


def test_a_link_can_undo_a_samples_own_roles():
    source = sample_source("housing")
    chosen = Settings(response="Cont", predictors=("Sat", "Type"), sigma={"Sat": 2})
    assert links.read(links.write(source, chosen, "normal")).settings == chosen


def test_a_link_makes_the_same_synthetic_data():
    source = synthetic_source("wide", rows=12, predictors=30, trials=3, seed=9)
    link = links.read(links.write(source, Settings(**source.roles), "normal"))
    assert link.source.frame.equals(source.frame)


def test_a_users_own_file_is_not_in_the_link():
    assert links.write(Source("secret.csv", sample_source("pima").frame), PAPER, "normal") == {}


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("nu", "-1"),
        ("kappa", "1," * 5000),
        ("draws", "99999999"),
        ("draws", "1e400"),
        ("draws", "2000000"),
        ("data", "nothing"),
        ("response", "nothing"),
        ("prior", "horseshoe"),
        ("pace", "warp"),
        ("stage_sweeps", "10,20"),
        ("stage_sweeps", "1,2,3,x"),
        ("stage_sweeps", "1,1,1,99999999"),
        ("kapa", "5"),
    ],
    ids=lambda text: text[:12],
)
def test_a_bad_or_oversized_value_gets_a_message_and_the_default(key, value):
    link = links.read({key: value, "seed": "5"})
    assert link.settings == PAPER.replace(seed=5)
    [complaint] = link.complaints
    assert f"link's {key} was ignored" in complaint
    assert len(complaint) < 400


def test_oversized_synthetic_data_are_not_made():
    link = links.read({"data": "wide", "data_rows": "100000", "data_predictors": "10000"})
    assert len(link.source.frame) == 20
    assert link.complaints


def test_settings_that_need_each_other_survive_a_bad_one():
    link = links.read({"data": "pima", "slab": "2", "prior": "horseshoe", "event": "maybe"})
    assert (link.settings.slab, link.settings.prior, len(link.complaints)) == (2, "horseshoe", 1)


WORDS = st.sampled_from(
    ["", "0", "1", "2", "0.5", "nan", "inf", "true", "iris", "flat", "age", "1:9:3", "age=1"]
)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.dictionaries(st.sampled_from(links.KEYS), WORDS | st.text(max_size=8), max_size=4))
def test_any_link_gives_a_model_and_a_link_to_it(query):
    link = links.read(query)
    assert link.source.design(link.settings).names
    again = links.read(links.write(link.source, link.settings, link.pace))
    assert (again.settings, again.complaints) == (link.settings, [])


def test_recommended_stands_for_settings_which_the_link_may_override():
    link = links.read({"data": "pima", "recommended": "true", "until_converged": "false", "present": "1"})
    assert link.settings == Settings(**link.source.roles, recommended=True, until_converged=False)
    again = links.read(links.write(link.source, link.settings, link.pace, link.presenting))
    assert (again.settings, again.presenting, again.complaints) == (link.settings, True, [])


def test_a_link_carries_a_formula():
    link = links.read({"data": "pima", "formula": "diabetes ~ ns(age, df=2) + glucose"})
    assert (len(link.source.design(link.settings).names), link.complaints) == (3, [])
    assert links.read(links.write(link.source, link.settings, "normal")).settings == link.settings


@pytest.mark.parametrize(
    ("plain", "more"),
    [
        ({"missing_codes": "insulin=0", "draws": "100000"}, {"impute": "5"}),
        ({"draws": "100000"}, {"formula": "diabetes ~ glucose + (1|age)"}),
        ({"max_draws": "10000000"}, {"until_converged": "true"}),
    ],
)
def test_imputations_groups_and_added_draws_count_towards_a_links_limit(plain, more):
    plain = {"data": "pima", "chains": "5"} | plain
    assert not links.read(plain).complaints
    [complaint] = links.read(plain | more).complaints
    assert "that a link may ask for" in complaint
