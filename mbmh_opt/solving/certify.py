"""Writing the certificate of a proven answer."""

from mbmh_opt.formats.certificate_file import save_certificate
from mbmh_opt.formats.files import PathLike
from mbmh_opt.graph.goal import PROOF_SLACK, Tally
from mbmh_opt.graph.network import Network
from mbmh_opt.model.solution import Certificate, Solution
from mbmh_opt.search.refutation import refute


def write_certificate(network: Network, solution: Solution, tally: Tally, path: PathLike) -> None:
    # Below what `Tally.proven` allows, and above the checker's margin.
    nogoods = refute(network, tally.cost - 1.5 * PROOF_SLACK, tally)
    save_certificate(Certificate(network.instance.content_hash, solution.min_gain_db, nogoods), path)
