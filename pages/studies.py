from reglogit.experiments.studies.job import StudyJob
from reglogit.ui.shell.navigation import open_page
from reglogit.ui.shell.text import message
from reglogit.ui.studies import board
from reglogit.ui.widgets.controls import controls, live

tab = open_page()
plan = board.choose_plan(tab.settings.seed)
name = f"study-{plan.name}"
worker = tab.worker(name, lambda: StudyJob(plan), inputs=plan)
if tab.outdated(name, plan) and not worker.sweeps_done:  # a number was typed just before Start
    tab.drop(worker)
    worker = tab.worker(name, lambda: StudyJob(plan), inputs=plan)
    worker.start()
controls(worker, steps=False, next_kappa=False, pace=False)
if tab.outdated(name, plan):
    message(
        "These results have the earlier seed or number of repeats. Press Reset to use the new ones.", "info"
    )
measure = board.choose_measure(plan)
live(worker, lambda job: board.draw_boxes(plan, job, measure), key=name)
if not worker.busy and worker.job and worker.job.records:
    board.show_results(worker.job.plan, worker.job.records)
board.show_command(plan)
