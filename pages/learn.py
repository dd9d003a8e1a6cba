from reglogit.ui.learn import lessons as learn_lessons
from reglogit.ui.learn.knobs import LESSONS, Knobs
from reglogit.ui.shell.navigation import open_page
from reglogit.ui.widgets.runs import need_design

tab = open_page()
knobs = Knobs(tab, need_design(tab))
knobs.choice("lesson", LESSONS, label_visibility="collapsed")
show = {
    "sweep": learn_lessons.sweep_lesson,
    "lambda": learn_lessons.lambda_lesson,
    "mixture": learn_lessons.mixture_lesson,
    "exercises": learn_lessons.exercises,
    "glossary": learn_lessons.glossary,
}
show[knobs["lesson"]](tab, knobs)
