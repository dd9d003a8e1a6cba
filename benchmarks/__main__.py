"""Runs the benchmarks, all or those named: python -m benchmarks [NAME ...]"""

import argparse
import functools
import os
import platform
import warnings
from importlib.metadata import distributions

# Before any library reads them: every sampler gets one thread.
os.environ.update(dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"], "1"))
os.environ["XLA_FLAGS"] = "--xla_cpu_multi_thread_eigen=false intra_op_parallelism_threads=1"

from benchmarks import (
    changes,
    checks,
    classroom,
    costs,
    effects,
    groups,
    imputation,
    launch,
    lessons,
    playground,
    priors,
    race_class,
    races,
    real_tables,
    sparse,
    validation,
    whole,
)
from reglogit.cores import usable_cores

BENCHMARKS = {
    "real-tables": real_tables.waits,
    "gradient-gains": real_tables.gradient_gains,
    **{f"whole-{name}": functools.partial(whole.race, name) for name in whole.CASES},
    "whole-loo": whole.tall_loo,
    "whole-million": whole.million,
    "first-fit": whole.first_fit,
    **{name: functools.partial(races.race, name) for name in races.RACES},
    "bayesbridge": sparse.against_bayesbridge,
    "millipede": sparse.against_millipede,
    "sparse-horseshoe": sparse.horseshoe,
    "sparse-growth": sparse.growth,
    "interactions-memory": races.interactions_memory,
    "kappa": races.kappa,
    "mh-sweep": costs.mh_sweep,
    "two-cores": costs.two_cores,
    "growth": costs.growth,
    "launch": launch.report,
    "lessons": lessons.report,
    "playground": playground.report,
    "classroom": classroom.report,
    "race-class": race_class.report,
    "change": changes.report,
    "priors": priors.report,
    "imputation": imputation.coverage,
    "imputation-designs": imputation.designs,
    **{name: functools.partial(groups.race, name) for name in groups.RACES},
    "groups-growth": groups.growth,
    "checks-cost": checks.cost,
    "checks-public": checks.public_tables,
    "checks-true": checks.true_models,
    "validate": validation.validate,
    **{f"select-{name}": functools.partial(validation.select, name) for name in ("pima", "spambase")},
    "validate-noise": validation.noise,
    "effects-tab": effects.tab,
    "small-trial": effects.small_trial,
    "drum": races.drum,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or list(BENCHMARKS)
    for name in set(names) - set(BENCHMARKS):
        parser.error(f"there is no benchmark {name!r}")
    warnings.simplefilter("ignore", FutureWarning)
    installed = {each.name: each.version for each in distributions()}
    wanted = ("numba", "nutpie", "pymc", "numpyro")
    libraries = ", ".join(f"{name} {installed.get(name, 'not installed')}" for name in wanted)
    print(f"{platform.machine()}, {usable_cores()} cores, Python {platform.python_version()}, {libraries}")
    for name in names:
        print(f"\n{name}", flush=True)
        for line in BENCHMARKS[name]():
            print(f"  {line}", flush=True)


if __name__ == "__main__":
    main()
