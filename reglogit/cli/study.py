"""`reglogit study`. The heavy imports wait until a study runs, so that `--help` is quick."""

import argparse
import json
from typing import TYPE_CHECKING

from reglogit.errors import InputError

if TYPE_CHECKING:
    from reglogit.experiments.studies.study import Record, Study

INTERRUPTED = 130


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("study", choices=("binomial", "wide", "spam"), help="which of the paper's experiments")
    add("--repeats", type=int, metavar="N", help="default: the paper's 100, or 20 for spam")
    add(
        "--cases",
        default="",
        metavar="A,B",
        help="wide: any of 9,100,1000 (default: all); spam: plain (the default), mh and interactions (slow)",
    )
    add("--seed", type=int, default=1, metavar="N", help="default: 1")
    add("--jobs", type=int, default=1, metavar="N", help="processes on this computer; -1 for every core")
    add("--scheduler", metavar="ADDRESS", help="hand the work to this Dask scheduler")
    add("--folder", metavar="PATH", help="where finished repeats are saved; default: the user's cache")
    add("--fresh", action="store_true", help="run saved repeats again")
    add("--json", action="store_true", help="print one object for each repeat, case and method")


def run(arguments: argparse.Namespace) -> int:
    from rich.console import Console
    from rich.progress import track

    from reglogit.experiments.studies.plan import make_plan
    from reglogit.experiments.studies.runner import Store, run_tasks

    if arguments.jobs == 0 or not -1 <= arguments.jobs <= 1024:
        raise InputError(f"jobs must be from 1 to 1,024, or -1 for every core, not {arguments.jobs}.")
    cases = arguments.cases.replace(",", " ").split()
    plan = make_plan(arguments.study, arguments.repeats, cases, arguments.seed)
    store, status = Store(arguments.folder), 0
    aside = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
    results = {} if arguments.fresh else store.load(plan)
    tasks = [task for task in plan.tasks if task not in results]
    if results:
        aside.print(f"{len(results):,} of {len(plan.tasks):,} data sets are done already, in {store.folder}.")
    try:
        finished = run_tasks(tasks, store, arguments.jobs, arguments.scheduler)
        quiet = not aside.is_terminal
        for task, records in track(finished, plan.study.title, len(tasks), console=aside, disable=quiet):
            results[task] = records
    except KeyboardInterrupt:
        aside.print(f"Stopped after {len(results):,} data sets. The same command goes on from there.")
        status = INTERRUPTED
    if arguments.json:
        print(json.dumps(plan.records(results), indent=1))
    elif records := plan.records(results):
        print(report(plan.study, records))
    for case, adds in plan.study.extra_cases.items() if not cases else ():
        aside.print(f"Add --cases {case} for {adds}.")
    return status


def report(study: "Study", records: "list[Record]") -> str:
    import textwrap

    import pandas as pd

    from reglogit.experiments.studies.summary import KEY, table, verdict

    frame = pd.DataFrame(table(study, records))
    headers = [name.split()[0] for name in frame.columns]
    notes = [textwrap.fill(text, 100) for text in (verdict(study, records), f"{KEY} {study.caveat}")]
    return "\n\n".join([study.title, frame.to_string(index=False, header=headers), *notes])
