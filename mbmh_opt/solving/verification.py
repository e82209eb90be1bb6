"""`verify`: the independent verifier, and the certificate checker if there is a certificate."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mbmh_opt.check.verdict import Verdict, Violation
from mbmh_opt.check.verifier import check_routes, check_solution
from mbmh_opt.formats.files import PathLike
from mbmh_opt.formats.hardware import retuned
from mbmh_opt.model.errors import InputError
from mbmh_opt.model.instance import Instance, check_instance
from mbmh_opt.model.rules import LINK_RULES, P2, Rules, rules_from
from mbmh_opt.model.solution import Solution


def under(solution: Solution, rules: Rules) -> Solution:
    """The solution under other rules. What it says of another objective or link is no claim about these."""
    if any(getattr(rules, name) != getattr(solution.rules, name) for name in ("objective", *LINK_RULES)):
        status = "feasible" if solution.status == "optimal" else solution.status
        solution = replace(solution, status=status, bound_db=None, objective_bound=None)
        solution = replace(solution, sinrs_db={}, min_sinr_db=None, min_rate_bps_hz=None)
    return replace(solution, rules=rules)


def verify(
    instance: Instance,
    routes: Mapping[str, Any] | Solution,
    *,
    certificate: PathLike | None = None,
    rules: Rules | None = None,
    **changes: Any,
) -> Verdict:
    """Check routes against every rule, and recompute their gains, SINRs and rate.

    A `Solution` is checked under the rules and radio options that it records, and so is every value that it
    claims. That it is optimal, or infeasible, is checked only with a `certificate`.

    Args:
        instance: the layout.
        routes: a Solution, each user's IRSs in order from the BS, or `{"routes": …, "slots": …}`.
        certificate: a file that `solve` wrote.
        rules: the variant; by default a Solution's own, or else (P2).
        changes: any field of `Rules`, such as `slots=2`.

    Raises:
        InputError: for a bad rule, or a certificate that cannot be read. Bad routes give a false verdict.

    >>> import mbmh_opt
    >>> instance = mbmh_opt.load("paper-j13-k4-s0")
    >>> verdict = mbmh_opt.verify(instance, {"U1": ["nowhere"]})
    >>> verdict.ok, str(verdict.violations[0])
    (False, "unknown-id: U1: 'nowhere' is not an IRS")
    """
    check_instance(instance)
    held = rules_from(rules, changes, routes.rules if isinstance(routes, Solution) else P2)
    if isinstance(routes, Solution):
        instance = retuned(instance, **routes.radio) if routes.radio else instance
        verdict = check_solution(instance, under(routes, held))
    elif isinstance(routes, Mapping) and isinstance(routes.get("routes"), Mapping):
        verdict = check_routes(instance, routes["routes"], held, routes.get("slots"))
    else:
        verdict = check_routes(instance, routes, held)
    if certificate is None:
        return verdict
    if not held.is_certifiable:
        raise InputError(
            f"{certificate}: a certificate covers no variant but any direction, but this has {held.label}"
        )
    from mbmh_opt.check.certificate import certificate_fault
    from mbmh_opt.formats.certificate_file import load_certificate

    proof = load_certificate(certificate)
    if verdict.ok and (fault := certificate_fault(instance, proof, verdict.min_gain_db, held.direction)):
        return replace(verdict, violations=[Violation("certificate", fault)])
    return verdict
