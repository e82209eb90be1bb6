"""An instance's LoS graph as GraphML, for Gephi, yEd, igraph or networkx."""

import math

import networkx as nx

from mbmh_opt.formats.files import PathLike, replacing
from mbmh_opt.graph.turns import build_arcs
from mbmh_opt.model import channel
from mbmh_opt.model.instance import Instance
from mbmh_opt.model.rules import P2, Rules


def write_graphml(instance: Instance, path: PathLike, rules: Rules = P2) -> None:
    """One undirected edge for each LoS pair. The graph's attributes hold the radio and the changed rules."""
    layout, ids = instance.layout, instance.layout.ids
    graph = nx.Graph(name=_xml_text(instance.name), source=_xml_text(instance.source or ""))
    for key, value in instance.radio.stored().items():
        graph.graph[key] = "x".join(map(str, value)) if isinstance(value, tuple) else value
    graph.graph["codebook_bits"] = graph.graph["codebook_bits"] or "continuous"
    graph.graph |= rules.changed
    for kind, nodes in (("bs", [instance.bs]), ("irs", instance.irs), ("user", instance.users)):
        for node in nodes:
            graph.add_node(node.id, type=kind, **dict(zip("xyz", node.position, strict=True)))
    graph.add_node(instance.bs.id, facing_deg=instance.bs.facing_deg)
    for irs in instance.irs:
        across, up = irs.elements or instance.radio.irs_elements
        graph.add_node(irs.id, facing_deg=irs.facing_deg, elements=f"{across}x{up}")
    for one, other in layout.pairs.tolist():
        distance = math.dist(layout.positions[one], layout.positions[other])
        graph.add_edge(ids[one], ids[other], distance_m=distance)
    for (one_id, other_id), loss_db in instance.link_loss_db.items():
        graph.add_edge(one_id, other_id, loss_db=loss_db)
    # `arc_from` names the tail of an edge's arc in G0. Where G0 has both arcs, it is the outward one's.
    arcs = build_arcs(instance, rules)
    for tail, head in zip(arcs.tail.tolist(), arcs.head.tolist(), strict=True):
        edge = graph.edges[ids[tail], ids[head]]
        edge.update({"both_ways": True} if "arc_from" in edge else {"arc_from": ids[tail]})
    if rules.distinct_beams:
        words = channel.bs_codewords(instance, arcs.direction[: arcs.first_hops])
        for head, word in zip(arcs.head[: arcs.first_hops], words, strict=True):
            graph.add_edge(ids[0], ids[head], bs_codeword=word)
    with replacing(path) as scratch:
        nx.write_graphml_xml(graph, scratch, named_key_ids=True)


def _xml_text(text: str) -> str:
    """XML cannot hold control characters."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
