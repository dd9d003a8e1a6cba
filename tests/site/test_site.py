import re
from argparse import Namespace

import pytest

from reglogit.cli import site
from reglogit.errors import InputError
from reglogit.site import contents
from tests.browser import violations


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A site with every lesson, one live preset and one recording."""
    cards = {card.address: card for listed in contents.sections().values() for card in listed}
    wanted = [card for address, card in cards.items() if re.search("lesson-|=menarche|housing", address)]
    written = tmp_path_factory.mktemp("new") / "site"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(contents, "sections", lambda: {"Some": wanted})
        assert site.run(Namespace(folder=written)) == 0
    return written


def test_no_link_is_dead(folder):
    pages = {page.name: page.read_text(encoding="utf-8") for page in folder.glob("*.html")}
    links = {link for text in pages.values() for link in re.findall(r'<a[^>]* href="([^"#]*)', text)}
    assert {"index.html", "playground.html", "housing.html", "lesson-trust.html"} <= links <= set(pages)


def test_only_what_a_browser_cannot_sample_is_recorded():
    cards = [card for listed in contents.sections().values() for card in listed]
    recorded = {card.exhibit.name for card in cards if card.exhibit}
    assert {"iris", "horseshoe", "contraception", "wide"} <= recorded
    assert not {"pima", "pima-slice", "menarche", "bridge", "spambase", "binomial"} & recorded


def test_an_earlier_site_is_recognised_and_another_is_spared(folder, tmp_path):
    site._make_room(folder)
    (tmp_path / "index.html").write_text("mine")
    for place, reason in [(tmp_path, "another site"), (tmp_path / "index.html", "It is a file")]:
        with pytest.raises(InputError, match=reason):
            site.run(Namespace(folder=place))


def test_the_front_page_moves_and_its_cards_have_pictures(folder, offline):
    offline.goto((folder / "index.html").as_uri())
    picture = offline.frame_locator("iframe").locator("canvas").first
    picture.wait_for()
    picture.evaluate(
        """async (canvas) => {
            const seen = new Set();
            while (seen.add(canvas.toDataURL()).size < 4) await new Promise(requestAnimationFrame);
        }"""
    )
    offline.wait_for_function(
        """[...document.querySelectorAll(".cards canvas")].every((canvas) =>
            canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean))"""
    )
    assert offline.locator(".cards li").count() == offline.locator(".cards canvas, .cards svg").count() == 9
    assert not violations(offline)
