import random
from dataclasses import replace

import pytest

import mbmh_opt
from mbmh_opt.check.certificate import certificate_fault
from mbmh_opt.formats.certificate_file import load_certificate, save_certificate
from tests.awkward import awkward
from tests.enumeration import best_gains
from tests.shared import case, cases


@pytest.fixture
def path(tmp_path):
    return tmp_path / "proof.json"


def certified(instance, path):
    solution = mbmh_opt.solve(instance, certificate=path)
    assert mbmh_opt.verify(instance, solution, certificate=path).violations == []
    return solution, load_certificate(path)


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


@cases("small-*", "lattice-*", "medium-*", "site-*", "large-*")
def test_every_case_is_certified(name, path):
    solution, certificate = certified(case(name), path)
    assert certificate.min_gain_db == solution.min_gain_db


def test_random_instances_are_certified_and_no_false_claim_is(path):
    for seed in range(80):
        instance = awkward(seed)
        _, certificate = certified(instance, path)
        if gains := best_gains(instance):
            assert certificate_fault(instance, certificate, gains[0] - 1e-5)
            assert certificate_fault(instance, certificate, None)


def test_a_proof_without_beams_is_accepted(path, monkeypatch):
    monkeypatch.setattr("mbmh_opt.search.driver.BEAMS_PER_USER", 0)
    _, certificate = certified(hall(), path)
    assert all(owner > 200 for nogood in certificate.nogoods for owner, _ in nogood)


def test_a_truncated_proof_is_rejected(path):
    instance = hall()
    solution, certificate = certified(instance, path)
    half = certificate.nogoods[: len(certificate.nogoods) // 2]
    for nogoods in (certificate.nogoods[:-1], half, [*half, []], [[]], []):
        assert certificate_fault(instance, replace(certificate, nogoods=nogoods), solution.min_gain_db)


def test_a_proof_for_another_instance_is_rejected_whatever_its_header(path):
    _, certificate = certified(hall(), path)
    other = hall(1)
    solution = mbmh_opt.solve(other)
    assert "different instance" in certificate_fault(other, certificate, solution.min_gain_db)
    forged = replace(certificate, instance_hash=other.content_hash, min_gain_db=solution.min_gain_db)
    assert "nogood" in certificate_fault(other, forged, solution.min_gain_db)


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


def test_no_nogood_that_a_real_solution_satisfies_is_ever_accepted(path):
    """Hold each random nogood that the checker accepts against a solution that beats the claim."""
    rng, accepted = random.Random(0), 0
    for seed in range(40):
        instance = awkward(seed, irs=10, users=2)
        solution, certificate = certified(instance, path)
        if not solution.routes:
            continue
        index, visited = instance.layout.index, set()
        for user, route in solution.routes.items():
            visited |= {(index[owner], index[name]) for owner in (user, route[0]) for name in (*route, user)}
        owners = sorted(index[name] for name in ("U1", "U2", *instance.neighbours["BS"]))
        kept = []
        for _ in range(60):
            nogood = [
                (rng.choice(owners), rng.choice([-1, 1]) * rng.randint(1, 12))
                for _ in range(rng.randint(1, 3))
            ]
            nogood += [(owner, owner) for owner in rng.sample(owners, 1)]
            fault = certificate_fault(
                instance, replace(certificate, nogoods=[*kept, nogood]), solution.min_gain_db - 0.01
            )
            if "stops before its end" in fault:
                assert not all(((owner, abs(node)) in visited) == (node > 0) for owner, node in nogood)
                kept.append(nogood)
        accepted += len(kept)
    assert accepted > 100


def test_facts_outside_the_instance_are_rejected(path):
    instance = hall()
    solution, certificate = certified(instance, path)
    for fact in ((0, 1), (201, 0), (201, 999), (-1, 1)):
        assert "does not have" in certificate_fault(
            instance, replace(certificate, nogoods=[[fact]]), solution.min_gain_db
        )
