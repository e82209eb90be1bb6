"""An instance's LoS graph as GraphML, for Gephi, yEd, igraph or networkx."""

import math
from dataclasses import asdict

import networkx as nx

from mbmh_opt.formats.files import PathLike, replacing
from mbmh_opt.graph.turns import build_arcs
from mbmh_opt.model.instance import Instance


def write_graphml(instance: Instance, path: PathLike) -> None:
    """One undirected edge for each LoS pair. `arc_from` names its tail in G0, where G0 has the arc."""
    layout, arcs = instance.layout, build_arcs(instance)
    graph = nx.Graph(name=_xml_text(instance.name), source=_xml_text(instance.source or ""))
    for key, value in asdict(instance.radio).items():
        graph.graph[key] = "x".join(map(str, value)) if isinstance(value, tuple) else value
    graph.graph["codebook_bits"] = graph.graph["codebook_bits"] or "continuous"
    for kind, nodes in (("bs", [instance.bs]), ("irs", instance.irs), ("user", instance.users)):
        for node in nodes:
            graph.add_node(node.id, type=kind, **dict(zip("xyz", node.position, strict=True)))
    graph.add_node(instance.bs.id, facing_deg=instance.bs.facing_deg)
    for irs in instance.irs:
        across, up = irs.elements or instance.radio.irs_elements
        graph.add_node(irs.id, facing_deg=irs.facing_deg, elements=f"{across}x{up}")
    for one, other in layout.pairs.tolist():
        distance = math.dist(layout.positions[one], layout.positions[other])
        graph.add_edge(layout.ids[one], layout.ids[other], distance_m=distance)
    for tail, head in zip(arcs.tail.tolist(), arcs.head.tolist(), strict=True):
        graph.add_edge(layout.ids[tail], layout.ids[head], arc_from=layout.ids[tail])
    with replacing(path) as scratch:
        nx.write_graphml_xml(graph, scratch, named_key_ids=True)


def _xml_text(text: str) -> str:
    """XML cannot hold control characters."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
