from reglogit.ui.learn import lessons
from reglogit.ui.learn.knobs import LESSONS, Knobs
from reglogit.ui.shell.navigation import open_page
from reglogit.ui.widgets.runs import need_design

tab = open_page()
knobs = Knobs(tab, need_design(tab))
knobs.choice("lesson", LESSONS, label_visibility="collapsed")
show = {
    "sweep": lessons.sweep_lesson,
    "lambda": lessons.lambda_lesson,
    "mixture": lessons.mixture_lesson,
    "exercises": lessons.exercises,
    "glossary": lessons.glossary,
}
show[knobs["lesson"]](tab, knobs)
