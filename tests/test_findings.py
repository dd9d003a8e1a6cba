import copy
import json

from hypothesis import given, settings
from hypothesis import strategies as st

from reglogit.cli.parser import parse
from reglogit.findings import Finding, Remedy, Severity, note, ranked
from reglogit.settings import Settings

NAMES = st.lists(st.text('ab-,"= 1é', min_size=1).map(str.strip).filter(bool), unique=True, max_size=3)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(NAMES, st.booleans(), st.floats(0.01, 100))
def test_the_flags_of_a_remedy_make_its_changes(names, switch, number):
    changes = {"exclude": tuple(names), "intercept": switch, "nu": number, "missing_codes": (("age", "-9"),)}
    stored = json.loads(json.dumps(Finding("example", "So.", Remedy("Mend", changes)).to_record()))
    (remedy,) = Finding.from_record(stored).remedies
    given = vars(parse(["fit", "file.csv", "--exclude", "earlier", *remedy.flags]))
    assert Settings(**{name: given[name] for name in changes}) == Settings(**changes)


def test_the_most_severe_comes_first_and_a_topic_is_said_once():
    slight, serious = (
        Finding("example", "slight", topics=["a"]),
        Finding("example", "serious", severity=Severity.SERIOUS, topics=["a"]),
    )
    remark = note("example", "note")
    assert ranked([remark, slight, Finding("example", "other"), serious, remark]) == [
        "serious",
        "other",
        "note",
    ]


def test_a_copy_keeps_the_remedies():
    finding = Finding("example", "So.", Remedy("Mend", {"nu": 1}), severity=Severity.SERIOUS)
    assert copy.deepcopy(finding).to_record() == finding.to_record()
