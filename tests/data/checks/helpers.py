"""Fits by maximum likelihood, with remedies applied as a user would: by adding their flags."""

from pathlib import Path

import numpy as np
import pandas as pd

import reglogit
from reglogit.cli.parser import parse
from reglogit.data.prepare import prepare
from reglogit.findings import ranked
from reglogit.settings import FIELDS, Settings

AWKWARD = Path(__file__).parents[1] / "awkward"
RIGHT = [-4.2250, 0.0486, 0.6237, 1.2049, -1.2799]  # of clean.csv


def read(name):
    return reglogit.read_table(AWKWARD / name)


def settings_of(*flags):
    given = parse(["fit", "data.csv", *flags])
    return Settings(**{name: getattr(given, name) for name in FIELDS}, recommended=given.recommended)


def warnings_of(frame, *flags):
    """Those that ask for something: the ones with a severity or a remedy."""
    notes = ranked(prepare(frame, settings_of(*flags)).notes)
    return [note for note in notes if note.severity != "note" or note.remedies]


def notes(frame, *flags):
    return " ".join(prepare(frame, settings_of(*flags)).notes)


def mle(frame, *flags):
    return reglogit.start(frame, settings=settings_of(*flags)).mle


def remedied(frame, column, *flags, using=None):
    """The flags with a remedy for the one warning about the column. Every remedy must end that warning."""
    (warning,) = [one for one in warnings_of(frame, *flags) if f"“{column}" in one]
    for remedy in warning.remedies:
        assert warning not in prepare(frame, settings_of(*flags, *remedy.flags)).notes, remedy
    chosen = next(remedy for remedy in warning.remedies if using is None or using in remedy.changes)
    return (*flags, *chosen.flags)


def newton(x, successes, trials=1):
    x = np.column_stack([np.ones(len(x)), x]).astype(float)
    beta = np.zeros(x.shape[1])
    for _ in range(25):
        p = 1 / (1 + np.exp(-x @ beta))
        beta += np.linalg.solve(x.T * np.asarray(trials * p * (1 - p)) @ x, x.T @ (successes - trials * p))
    return beta


def right_for(rows):
    """The fit of these rows of clean.csv."""
    clean = pd.read_csv(AWKWARD / "clean.csv")[np.asarray(rows)]
    return newton(
        np.c_[clean.age, clean.dose, clean.region == "south", clean.region == "west"], clean.outcome
    )
