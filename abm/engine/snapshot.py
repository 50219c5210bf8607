"""The people and their partnerships at one moment."""

from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

if TYPE_CHECKING:
    import networkx as nx


class Snapshot(NamedTuple):
    people: pd.DataFrame
    partnerships: pd.DataFrame
    """Columns first and second, which are ids, and layer."""

    def network(self) -> "nx.Graph":
        import networkx as nx

        graph = nx.Graph()
        for person in self.people.dropna(axis="columns", how="all").to_dict("records"):
            graph.add_node(
                person.pop("id"), **{key: value for key, value in person.items() if pd.notna(value)}
            )
        graph.add_edges_from(
            (a, b, {"layer": layer}) for a, b, layer in self.partnerships.itertuples(index=False)
        )
        return graph
