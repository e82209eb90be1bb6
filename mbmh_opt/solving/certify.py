"""Writing the certificate of a proven answer."""

from mbmh_opt.formats.files import PathLike
from mbmh_opt.graph.goal import Incumbent
from mbmh_opt.graph.network import Network
from mbmh_opt.model import margins
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.solution import Certificate, Solution


def check_certifiable(network: Network) -> None:
    if not network.is_acyclic and network.has_gaining_turns:
        raise InputError(
            f"{network.instance.name}: with any direction, a certificate needs every hop between two IRSs to "
            "lose power, as under --channel aperture"
        )


def write_certificate(network: Network, solution: Solution, incumbent: Incumbent, path: PathLike) -> None:
    from mbmh_opt.formats.certificate_file import save_certificate
    from mbmh_opt.search.refutation import refute

    proof = refute(network, incumbent.cost - margins.CERTIFIED, incumbent)
    save_certificate(Certificate(network.instance.content_hash, solution.min_gain_db, **proof), path)
