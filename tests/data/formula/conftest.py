from pathlib import Path

import pandas as pd
import pytest


@pytest.fixture(scope="session")
def survey():
    """Made-up people, with six missing values in `body mass`."""
    return pd.read_csv(Path(__file__).with_name("survey.csv"))
