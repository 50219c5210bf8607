import pytest

import abm


@pytest.fixture(scope="session")
def town():
    """Six quick years with much HIV, routine services and many widows, so that every programme has work."""
    return abm.load(
        "village",
        start=2012,
        years=6,
        agents=3000,
        runs=2,
        adults=3000,
        initial_prevalence=0.2,
        initial_nyanza=1,
        survival_years=3,
        risk_to_woman=0.004,
        risk_to_man=0.004,
        cleansing_acts=100,
    )
