from reglogit.ui.controls import controls, live
from reglogit.ui.navigation import open_page
from reglogit.ui.runs import need_design
from reglogit.ui.sidebar import settings_sidebar

tab = open_page()
settings_sidebar(tab)
need_design(tab)
controls(tab.run.worker)
live(tab.run.worker, lambda simulation: None)
