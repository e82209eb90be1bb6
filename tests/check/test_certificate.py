import math
import random
from dataclasses import replace

import pytest

import mbmh_opt
from mbmh_opt import Rules
from mbmh_opt.check.certificate import certificate_fault
from mbmh_opt.check.facts import Premises
from mbmh_opt.check.reach import Reach
from mbmh_opt.formats.certificate_file import load_certificate, save_certificate
from mbmh_opt.formats.hardware import retuned
from mbmh_opt.graph.goal import Incumbent
from mbmh_opt.graph.network import build_network
from mbmh_opt.model import margins
from mbmh_opt.model.solution import ANY, GROUP, ROUTE, Certificate
from mbmh_opt.model.units import DB_PER_COST, TOLERANCE_COST
from mbmh_opt.search.refutation import refute
from mbmh_opt.search.state import Switches
from tests.awkward import awkward
from tests.enumeration import all_routes, best_gains
from tests.shared import ROOT, case, cases

ENCODINGS = {
    "listed": Switches(quick_start=False),
    "beams": Switches(quick_start=False, listing=False),
    "lanes": Switches(listing=False, beams=False),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.json"


def certified(instance, path, **rules):
    solution = mbmh_opt.solve(instance, certificate=path, explain=False, **rules)
    assert mbmh_opt.verify(instance, solution, certificate=path).violations == []
    return solution, load_certificate(path)


def proof(instance, least_db, switches, direction="outward"):
    cap = math.inf if least_db is None else -least_db / DB_PER_COST - margins.CERTIFIED
    network = build_network(instance, Rules(direction=direction))
    return Certificate(instance.content_hash, least_db, **refute(network, cap, Incumbent(), switches))


def hall(seed=0):
    return mbmh_opt.generate("hall", irs=200, users=6, los="reach", seed=seed)


def worse_solution(instance):
    """The best solution without an IRS that the optimum needs."""
    best = mbmh_opt.solve(instance)
    for irs in (irs for route in best.routes.values() for irs in route):
        other = mbmh_opt.solve(replace(instance, los=[pair for pair in instance.los if irs not in pair]))
        if other.routes and other.min_gain_db < best.min_gain_db - 1e-4:
            return other
    raise AssertionError("no worse solution")


def test_the_margins_keep_their_order():
    assert 0 < margins.SHORTCUT < margins.STEP < margins.PROVEN < margins.CERTIFIED < margins.CHECKED
    assert margins.CHECKED + margins.TIE <= TOLERANCE_COST


@cases("small-*", "lattice-*", "medium-*", "site-*", "large-*", "crowded-*", "aperture-*", "link-*")
def test_every_case_is_certified(name, path):
    solution, certificate = certified(case(name), path)
    assert certificate.min_gain_db == solution.min_gain_db


@cases("aperture-???", "aperture-[a-z]*")
def test_any_direction_is_certified(name, path):
    certified(case(name), path, direction="any")


def test_an_outward_proof_says_nothing_of_any_direction(path):
    instance = case("aperture-small")
    solution, _ = certified(instance, path)
    assert not mbmh_opt.verify(instance, solution, certificate=path, direction="any")


def test_any_direction_needs_hops_that_lose_power(path):
    with pytest.raises(mbmh_opt.InputError, match="lose power"):
        mbmh_opt.solve(case("small-negative-costs"), direction="any", certificate=path)


@pytest.mark.parametrize("direction", ["outward", "any"])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_random_instances_are_certified_and_no_false_claim_is(encoding, direction):
    for seed in range(60):
        instance = (
            awkward(seed) if direction == "outward" else retuned(awkward(seed, irs=9), channel="aperture")
        )
        least_db = min(best_gains(instance, Rules(direction=direction)), default=None)
        certificate = proof(instance, least_db, ENCODINGS[encoding], direction)
        assert certificate_fault(instance, certificate, least_db, direction) is None, seed
        if least_db is not None:
            assert certificate_fault(instance, certificate, least_db - 1e-5, direction)
            assert certificate_fault(instance, certificate, None, direction)


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_a_damaged_proof_is_rejected(encoding):
    instance = mbmh_opt.load("hall-j250-k6-s0-reach")
    least_db = mbmh_opt.solve(instance).min_gain_db
    certificate = proof(instance, least_db, ENCODINGS[encoding])
    assert certificate_fault(instance, certificate, least_db) is None
    steps, half = certificate.steps, certificate.steps[: len(certificate.steps) // 2]
    endings = [
        "follows::",
        "rule::",
        "route::",
        "count::",
        "follows::0",
        f"follows::{len(half) + 1}",
        "follows:x:",
        "so::",
    ]
    for damaged in (steps[:-1], steps[1:], [], *([*half, last] for last in endings)):
        assert certificate_fault(instance, replace(certificate, steps=damaged), least_db)
    firsts = sorted(map(instance.layout.index.get, instance.neighbours["BS"]))
    assert "group 1" in certificate_fault(instance, replace(certificate, groups=[firsts]), least_db)
    for routes in [certificate.routes[1:], []] if certificate.routes else [[]]:
        assert "not listed" in certificate_fault(instance, replace(certificate, routes=routes), least_db)
    for fact in ((251, 0), (251, -1), (251, 999), (-3, 1), (GROUP, 999), (ROUTE, 10**6)):
        assert "does not have" in certificate_fault(instance, replace(certificate, facts=[fact]), least_db)


def test_version_1_is_still_checked():
    stored = ROOT / "tests/formats/version-1"
    instance, certificate = (
        mbmh_opt.load(stored / "instance.json"),
        load_certificate(stored / "certificate.json"),
    )
    assert certificate_fault(instance, certificate, certificate.min_gain_db) is None
    assert "does not follow" in certificate_fault(instance, certificate, certificate.min_gain_db - 1e-5)
    for nogoods in (certificate.nogoods[:-1], [[]], [], [[(0, 1)]]):
        assert certificate_fault(instance, replace(certificate, nogoods=nogoods), certificate.min_gain_db)


def test_a_proof_for_another_instance_is_rejected_whatever_its_header(path):
    _, certificate = certified(hall(), path)
    other = hall(1)
    solution = mbmh_opt.solve(other)
    assert "different instance" in certificate_fault(other, certificate, solution.min_gain_db)
    forged = replace(certificate, instance_hash=other.content_hash, min_gain_db=solution.min_gain_db)
    assert certificate_fault(other, forged, solution.min_gain_db)


def test_a_worse_solution_is_rejected_whatever_the_header(path):
    instance = hall()
    _, certificate = certified(instance, path)
    worse = worse_solution(instance)
    claims = (
        replace(worse, status="optimal", bound_db=worse.min_gain_db),
        mbmh_opt.Solution(status="infeasible"),
    )
    for claim in claims:
        for header_db in (certificate.min_gain_db, claim.min_gain_db):
            save_certificate(replace(certificate, min_gain_db=header_db), path)
            assert [
                fault.rule for fault in mbmh_opt.verify(instance, claim, certificate=path).violations
            ] == ["certificate"]


@pytest.mark.parametrize("listed", [False, True])
def test_no_test_passes_on_facts_that_a_better_solution_satisfies(listed):
    rng, passed = random.Random(0), 0
    for seed in range(60):
        instance = awkward(seed, irs=10, users=2)
        solution, index = mbmh_opt.solve(instance, leximin=True, explain=False), instance.layout.index
        if not solution.routes:
            continue
        reach = Reach(instance, solution.min_gain_db - 3, "outward")
        groups = [[a, b] for a in reach.sees[0] for b in reach.sees[0] & reach.sees[a]]
        routes = [
            [index[name] for name in (*route, user)]
            for user in solution.routes
            for _, route in all_routes(instance, user)
        ]
        premises = Premises(reach, groups, routes if listed else None)
        true = set()
        for user, route in solution.routes.items():
            nodes = [index[name] for name in (*route, user)]
            true |= {(owner, node) for owner in (nodes[-1], nodes[0], ANY) for node in nodes}
            true |= {(GROUP, number) for number, group in enumerate(groups, 1) if nodes[0] in group}
            true.add((ROUTE, routes.index(nodes) + 1))
        every = [
            (owner, node)
            for owner in range(-2, 13)
            for node in range(1, 99)
            if premises.exists((owner, node))
        ]
        facts = [(owner, node if (owner, node) in true else -node) for owner, node in every]
        tests = (premises.breaks_a_rule, premises.leaves_no_route, premises.too_few_beams)
        assert not any(test(set(facts)) for test in tests), seed
        owner, node = rng.choice(facts)
        passed += any(test({*facts, (owner, -node)} - {(owner, node)}) for test in tests)
    assert passed > 10  # one false fact is often enough
