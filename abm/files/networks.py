"""A fixed network of people, from an edge list, GraphML or a networkx graph."""

import re
import warnings
from collections.abc import Hashable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from abm.errors import InputError
from abm.files.cells import fold, tidy
from abm.files.edge_lists import MEN, WOMEN, read_pairs
from abm.files.text import decode, read_bytes


@dataclass(frozen=True, eq=False)
class Network:
    labels: tuple[str, ...]
    edges: NDArray[np.int32]
    """Shape (E, 2): distinct pairs of positions in `labels`, the smaller first, sorted."""
    female: NDArray[np.bool_] | None = None


def read_network(path: Path) -> Network:
    """Direction, weights, repeats and contacts with oneself are dropped."""
    network = _read_graphml(path) if is_graphml(path) else _read_edge_list(path)
    if not network.labels:
        raise InputError(f"{path} holds no people. Give two people on each line, such as 1,2.")
    return network


def from_graph(graph: Any, source: str = "The graph") -> Network:
    """Nodes keep their order. Either every node has a `sex`, or none has."""
    labels = tuple(tidy(str(node)) for node in graph)
    if len(set(labels)) < len(labels):
        raise InputError(f"{source} has two nodes whose names read the same. Give each its own name.")
    default = graph.graph.get("node_default", {})
    sexes = [
        next((str(value) for key, value in (default | data).items() if str(key).lower() == "sex"), "")
        for _, data in graph.nodes(data=True)
    ]
    for label, sex in zip(labels, sexes, strict=True) if any(sexes) else ():
        if fold(sex) not in WOMEN | MEN:
            raise InputError(
                f"{source}: node {label} has {f'the sex {sex!r}' if sex else 'no sex'}. "
                "Give every node the sex female or male, or give it to none."
            )
    female = np.array([fold(sex) in WOMEN for sex in sexes]) if any(sexes) else None
    return Network(labels, _distinct(graph.edges(), graph), female)


def write_network(network: Network, path: Path) -> None:
    import networkx as nx

    graph: Any = nx.Graph()
    graph.add_nodes_from(network.labels)
    if network.female is not None:
        sexes = np.where(network.female, "female", "male").tolist()
        nx.set_node_attributes(graph, dict(zip(network.labels, sexes, strict=True)), "sex")
    graph.add_edges_from((network.labels[a], network.labels[b]) for a, b in network.edges.tolist())
    nx.write_graphml_xml(graph, path)


def is_graphml(path: Path) -> bool:
    return path.suffix.lower() == ".graphml" or b"<graphml" in read_bytes(path)[:8192].replace(b"\0", b"")


def _distinct(pairs: Iterable[tuple[Hashable, Hashable]], people: Iterable[Hashable]) -> NDArray[np.int32]:
    position = {person: index for index, person in enumerate(people)}
    edges = np.array([(position[a], position[b]) for a, b in pairs], dtype=np.int32).reshape(-1, 2)
    edges.sort(axis=1)
    return np.unique(edges[edges[:, 0] != edges[:, 1]], axis=0)


def _read_edge_list(path: Path) -> Network:
    ends, women = read_pairs(path)
    if women is not None and {a for a, _ in ends} & {b for _, b in ends}:
        # Women and men were numbered separately, so woman 1 is not man 1.
        first, second = ("woman", "man") if women == 0 else ("man", "woman")
        ends = [(f"{first} {a}", f"{second} {b}") for a, b in ends]
    labels = tuple(dict.fromkeys(person for pair in ends for person in pair))
    if women is None:
        return Network(labels, _distinct(ends, labels))
    female = {pair[women] for pair in ends}
    return Network(labels, _distinct(ends, labels), np.array([label in female for label in labels]))


def _read_graphml(path: Path) -> Network:
    from xml.etree.ElementTree import ParseError

    import networkx as nx

    content = read_bytes(path)
    text = decode(content, path)
    if declared := re.match(rb"\s*<\?xml[^>]*encoding=.((?!utf)[\w-]+)", content, re.IGNORECASE):
        with suppress(LookupError, UnicodeError):
            text = content.decode(declared[1].decode("ascii"))
    if "<!ENTITY" in text:
        raise InputError(f"{path} defines XML entities, which GraphML does not need. Remove its DOCTYPE.")
    try:
        with warnings.catch_warnings(action="ignore"):  # Ports and untyped keys do not matter here.
            graph = nx.parse_graphml(text.lstrip())
    except (ParseError, nx.NetworkXError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is not valid GraphML: {error}. Mend it, or export it again.") from None
    return from_graph(graph, str(path))
