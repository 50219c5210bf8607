"""The layers of the network in which HIV passes."""

import pandas as pd

LAYERS = {
    "marriage": "marriage",
    "casual": "casual partnerships",
    "paid": "paid sex in towns",
    "corridor": "paid sex on the corridor",
    "inheritance": "unions by inheritance",
    "cleansing": "cleansing",
}


def infections_by_layer(series: pd.DataFrame) -> pd.DataFrame:
    return series[[f"infections_{layer}" for layer in LAYERS]].set_axis(list(LAYERS), axis="columns")
