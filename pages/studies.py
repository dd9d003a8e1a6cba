"""The paper, figure by figure."""

from reglogit.ui.shell.navigation import open_page
from reglogit.ui.studies import board
from reglogit.ui.studies.choice import choose, current_choice
from reglogit.ui.studies.gallery import GALLERY
from reglogit.ui.widgets.showcase import title_and_examples

tab = open_page()
choice = current_choice(tab)
numbers = {name: exhibit.number for name, exhibit in GALLERY.items()}
title_and_examples("The paper, figure by figure", "Figures", numbers, choice.paper, choose)
if choice.paper:
    board.show(tab, choice)
else:
    board.cards()
