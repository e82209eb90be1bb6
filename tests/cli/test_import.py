from itertools import combinations

import mbmh_opt
from tests.samples import SAMPLES


def test_every_dropped_pair_can_be_listed(mbmh, tmp_path):
    pairs = list(combinations([f"R{number}" for number in range(1, 8)], 2))
    (los := tmp_path / "los.csv").write_text("".join(f"{a},{b}\n" for a, b in pairs), encoding="utf-8")
    command = "import", SAMPLES / "nodes.csv", "--los", los, "-o", tmp_path / "out.json", "--elements", 16
    brief, full = mbmh(*command), mbmh(*command, "--list-dropped")
    assert "--list-dropped" in brief.err and "in front" not in brief.out
    listed = [line.partition(":")[0] for line in full.out.splitlines() if "is not in front of" in line]
    kept = mbmh_opt.load(tmp_path / "out.json").los
    assert sorted(listed) == [f"dropped {a}, {b}" for a, b in pairs if (a, b) not in kept]


def test_losses_given_apart_do_not_hide_the_dropped_pairs():
    los = [("BS", "R1"), ("R1", "R2")]
    instance = mbmh_opt.from_file(SAMPLES / "nodes.csv", los=los, loss_db={("BS", "R1"): 2})
    assert instance.link_loss_db and len(instance.layout.dropped) == 1
