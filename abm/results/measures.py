"""Completes a table of states with the measures that follow from them."""

import pandas as pd

from abm.scenario import Scenario
from abm.scenario.measures import shares_of


def with_shares(table: pd.DataFrame, scenario: Scenario) -> pd.DataFrame:
    stocks = {state: table[state].to_numpy() for state in scenario.card.states}
    return pd.concat(
        [table, pd.DataFrame(shares_of(stocks, scenario.card), index=table.index)], axis="columns"
    )
