"""How does the sampler work?"""

from reglogit.ui.learn.page import show_lessons
from reglogit.ui.shell.navigation import open_page

tab = open_page()
tab.leave_example()
show_lessons(tab)
