"""The data sets that come with the package."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from reglogit.errors import InputError
from reglogit.wording import hint, quoted


@dataclass(frozen=True)
class Sample:
    title: str
    description: str
    credit: str
    changes: dict[str, Any]  # the settings that give its columns their roles


SAMPLES = {
    "pima": Sample(
        "Pima diabetes",
        "Diabetes in 768 women, from eight clinical measurements. The paper's main example.",
        "National Institute of Diabetes and Digestive and Kidney Diseases, through the UCI repository",
        {"response": "diabetes", "event": "pos"},
    ),
    "spambase": Sample(
        "Spambase",
        "Spam among 4,601 emails, from 57 counts of words, characters and capitals. Nearly separated.",
        "Hopkins, Reeber, Forman and Suermondt, Hewlett-Packard Labs, through the UCI repository",
        {"response": "type", "event": "spam"},
    ),
    "menarche": Sample(
        "Menarche",
        "How many Warsaw girls in each of 25 age groups had reached menarche: successes out of trials.",
        "Milicer and Szczotka (1966)",
        {"response": "Menarche", "trials": "Total"},
    ),
    "housing": Sample(
        "Housing satisfaction",
        "Low, medium or high satisfaction of 1,681 Copenhagen tenants, as a table of counts. Ordinal.",
        "Madsen (1976)",
        {"response": "Sat", "family": "ordinal", "levels": ("Low", "Medium", "High"), "weights": "Freq"},
    ),
    "iris": Sample(
        "Iris",
        "The species of 150 irises, from four measurements of their flowers. Multinomial.",
        "Anderson (1935); Fisher (1936)",
        {"response": "Species", "family": "multinomial", "levels": ("setosa", "versicolor", "virginica")},
    ),
    "contraception": Sample(
        "Contraception",
        "Contraception among 1,934 women in 60 districts of Bangladesh: a curve for age, and group effects.",
        "Bangladesh Fertility Survey of 1988; Huq and Cleland (1990)",
        {
            "response": "use",
            "event": "Y",
            "formula": "use ~ ns(age, df=2) + factor(livch) + urban + (1 | district)",
        },
    ),
    "cbpp": Sample(
        "Cattle herds",
        "New cases of pleuropneumonia in 15 Ethiopian herds over four periods: counts, with group effects.",
        "Lesnoff and others (2004)",
        {"response": "incidence", "trials": "size", "formula": "incidence ~ factor(period) + (1 | herd)"},
    ),
}


def sample_path(name: str) -> Path:
    if name not in SAMPLES:
        raise InputError(f"There is no sample {quoted(name)}. {hint(name, list(SAMPLES))}")
    package = Path(__file__).resolve().parents[1]
    installed = package / "_app" / "sample_data"
    return (installed if installed.is_dir() else package.parent / "sample_data") / f"{name}.csv"


def load_sample(name: str) -> pd.DataFrame:
    """Load one of the sample data sets.

    Parameters
    ----------
    name : str
        "pima", "spambase", "menarche", "housing", "iris", "contraception" or "cbpp".

    Returns
    -------
    DataFrame
        The data, with the response among the columns.

    Examples
    --------
    >>> reglogit.load_sample("pima").shape
    (768, 9)
    """
    return pd.read_csv(sample_path(name))
