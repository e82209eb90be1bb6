"""The page, in a real browser."""

import shutil
from dataclasses import replace
from itertools import combinations

import pytest

import mbmh_opt
from mbmh_opt.report.layout import plot_solution
from tests.report.layouts import BEST, FORK, SCHEDULE, block_map, crowd

# Each would run, load something, turn bold or vanish if it were taken for markup or for a template.
HOSTILE = {
    "BS": "</script><script>window.hacked=1</script>",
    "A": "<b>A</b> &amp; %{x} {{7*7}}",
    "D": '<a href="javascript:window.hacked=1">D',
    "U1": "<img src=x onerror=hacked=1>",
    "U2": "<!-- $\\alpha$ 用户 '\"",
}
WHERE_IS = """(point) => {
  const plot = document.getElementById("plot"), box = plot.getBoundingClientRect();
  const { xaxis, yaxis, scene } = plot._fullLayout;
  if (!scene)
    return [box.x + xaxis._offset + xaxis.l2p(point[0]), box.y + yaxis._offset + yaxis.l2p(point[1])];
  const { model, view, projection } = scene._scene.glplot.cameraParams;
  let v = [...point.map((value, axis) => value * scene._scene.dataScale[axis]), 1];
  for (const m of [model, view, projection])
    v = v.map((_, i) => v.reduce((sum, x, j) => sum + m[4 * j + i] * x, 0));
  return [box.x + (box.width * (1 + v[0] / v[3])) / 2, box.y + (box.height * (1 - v[1] / v[3])) / 2];
}"""


def named(name):
    return HOSTILE.get(name, name)


def renamed(node):
    return replace(node, id=named(node.id))


INSTANCE = replace(
    FORK,
    name="<i>fork</i>",
    bs=renamed(FORK.bs),
    irs=list(map(renamed, FORK.irs)),
    users=list(map(renamed, FORK.users)),
    los=[tuple(map(named, pair)) for pair in FORK.los],
)
ANSWER = {
    "routes": {named(user): list(map(named, route)) for user, route in SCHEDULE["routes"].items()},
    "slots": {named(user): slot for user, slot in SCHEDULE["slots"].items()},
}
BLOCKED = mbmh_opt.Solution(status="infeasible", blocking_users=["U1"], bottlenecks=[("A", "D"), ("B", "B")])
SIDES = (("left", "right"), ("top", "bottom"))


@pytest.fixture(scope="module")
def tab(tmp_path_factory):
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no chromium on the PATH")
    with playwright.sync_playwright() as driver:
        no_gpu = ["--enable-unsafe-swiftshader", "--disable-gpu-compositing"]  # but still WebGL
        browser = driver.chromium.launch(
            executable_path=chromium, args=["--disable-background-networking", *no_gpu]
        )
        page, trouble = browser.new_page(viewport={"width": 900, "height": 600}, offline=True), []
        page.on("pageerror", trouble.append)
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("request", lambda sent: sent.url.startswith(("data:", "blob:")) or trouble.append(sent.url))
        yield page, trouble, tmp_path_factory.mktemp("explorer") / "page.html"


@pytest.fixture
def explore(tab):
    """Opens a page. Afterwards, it must have fetched nothing and raised nothing."""
    page, trouble, file = tab
    trouble.clear()

    def run(instance, answer, **options):
        plot_solution(instance, answer, file, **options)
        # Plotly takes seconds to compile. A tab does that once, if it is always on the same line of one file.
        before, tag, rest = file.read_text("utf-8").partition("<script>")
        file.write_text(before + "\n" * (1000 - before.count("\n")) + tag + rest, "utf-8")
        page.goto(file.as_uri())
        page.wait_for_selector(".annotation-text")
        return page

    yield run
    assert page.evaluate("window.hacked") is None
    assert set(trouble) == {file.as_uri()}


def place(*names):
    """Of a node, or of the middle of a hop."""
    return FORK.layout.positions[[FORK.layout.index[name] for name in names]].mean(axis=0).tolist()


def hover(page, *names, heading=None):
    """The lines of the label that pointing there brings up, once it is headed by these nodes' ids."""
    x, y = page.evaluate(WHERE_IS, place(*names))
    page.mouse.move(x, y, steps=2)
    lines = "[...document.querySelectorAll('.hovertext .line')].map((line) => line.textContent)"
    heading = heading or " → ".join(map(named, names))
    page.wait_for_function(f"(heading) => {lines}[0] === heading", arg=heading)
    return page.evaluate(lines)


def drawn(page, kind):
    """The points of each trace of this kind."""
    traces = page.evaluate("plot.data.map(({ name, x, y }) => [name, x.map((value, at) => [value, y[at]])])")
    return [points for name, points in traces if name.split()[0] == kind]


def served(page):
    return [user for user in ("U1", "U2") if place(user)[:2] in [route[-1] for route in drawn(page, "route")]]


def on_screen(page, name):
    x, y = page.evaluate(WHERE_IS, place(name))
    box = page.locator("#plot").bounding_box()
    return 0 < x - box["x"] < box["width"] and 0 < y - box["y"] < box["height"]


def shown(page):
    """The ranges of x and y, from above."""
    return page.evaluate("[...plot._fullLayout.xaxis.range, ...plot._fullLayout.yaxis.range]")


def test_from_above_with_hostile_ids(explore):
    page = explore(
        INSTANCE, mbmh_opt.Solution(status="feasible", rules=mbmh_opt.Rules(slots=3, surfaces=2), **ANSWER)
    )
    assert page.is_checked("#plan") and page.inner_text("h1") == "<i>fork</i>"
    assert page.locator(".user bdi").all_text_contents() == [named("U2"), named("U1")]
    labels = {named(name)[:30] for name in ("BS", "U1", "U2", "A", "D")}
    assert set(page.locator(".annotation-text").all_text_contents()) == labels

    assert hover(page, "D")[1:3] == ["IRS, facing 80°", "to build"]
    assert hover(page, "B")[2:] == ["a candidate, not built", "at 0.0, -4.0, 2.0 m"]
    gain_db = mbmh_opt.verify(FORK, SCHEDULE, slots=3).gains_db["U1"]
    assert hover(page, "U1")[1] == f"user, {gain_db:.2f} dB, slot 2"
    assert hover(page, "U2")[1].endswith("slot 0, the weakest")
    assert page.locator(".user:has(b) bdi").all_text_contents() == [named("U2")]
    assert drawn(page, "weakest")[0] == [[5, -3]]
    key = ["the weakest user", "IRS to build (2)", "candidate, not built"]
    assert page.locator("#key li").all_text_contents() == key
    assert drawn(page, "build") == [[[-1, 4], [1, -6]]]
    assert page.inner_text("#build") == f"To build: {named('A')}, {named('D')}"
    first, second = hover(page, "BS", "A"), hover(page, "A", "U1")
    assert first[1:] == [f"4.1 m, hop 1 of 2 to {named('U1')}", "gain -43.67 dB"]  # 32·β/17
    assert float(second[2].split()[1]) == pytest.approx(gain_db + 43.67, abs=0.011)
    assert second[3] == f"{gain_db:.2f} dB so far"

    hover(page, "A")
    page.mouse.down()
    page.mouse.up()
    page.get_by_text(f"{named('A')} sees 3 other").wait_for()
    page.fill("#find", "b")
    assert drawn(page, "focus") == [[[0, 0], [0, -4], [None, None], [0, -4], [5, -3], [None, None]]]

    page.uncheck("[data-slot='2']")
    assert served(page) == ["U2"]
    page.locator("[data-user]:checked").first.click()
    assert served(page) == [] and not page.is_checked("[data-slot='0']")
    page.get_by_text("All users").click()
    assert served(page) == ["U1", "U2"]
    page.get_by_text("Slot 2", exact=True).dblclick()
    assert served(page) == ["U1"]


def test_a_site_with_heights_opens_in_3d_and_hovers_there(explore, tmp_path):
    page = explore(INSTANCE, ANSWER["routes"], map=block_map(tmp_path, (1, 0, 3, 3.5), height=6), scale=1)
    assert page.is_checked("#solid")
    assert {tuple(corner) for corner in drawn(page, "buildings")[0]} == {(1, 0), (3, 0), (3, 3.5), (1, 3.5)}
    assert hover(page, "D")[1] == "IRS, facing 80°"
    assert hover(page, "A", "U1")[1].startswith("6.1 m, hop 2")  # right behind the building
    eye = "plot._fullLayout.scene._scene.getCamera().eye"
    before = page.evaluate(eye)
    page.mouse.wheel(0, -100)
    page.wait_for_function(f"{eye}.z < {0.9 * before['z']}")
    assert page.evaluate(eye)["z"] > 0.7 * before["z"]  # however slowly the frames come
    for _ in range(2):
        page.get_by_role("button", name="Zoom in").click(click_count=2)
    assert not on_screen(page, "D")
    page.fill("#find", named("D"))
    page.get_by_text(named("D")[:30], exact=True).wait_for()
    assert on_screen(page, "D")
    assert "invalid" in page.inner_text("aside") and drawn(page, "marked")[0][::12] == [[-1, 4], [1, -6]]
    page.check("#plan")
    page.wait_for_selector(".imagelayer image", state="attached")
    assert served(page) == ["U1", "U2"]


def test_the_view_outlives_the_controls_and_the_controls_outlive_leaving(explore):
    answer = mbmh_opt.Solution(status="feasible", routes=BEST, rules=mbmh_opt.Rules(objective="sinr"))
    page = explore(FORK, answer, title="<b>mine</b>")
    sinr = f"SINR {mbmh_opt.verify(FORK, answer).min_sinr_db:.2f} dB"  # the precoder makes the two equal
    assert page.locator(".user span").all_text_contents() == [sinr] * 2
    assert f"least {sinr}" in page.inner_text("aside")
    assert page.title() == page.inner_text("h1") == "<b>mine</b>"
    whole = shown(page)
    hover(page, "A", heading="A")
    for _ in range(6):
        before = shown(page)
        page.mouse.wheel(0, -100)
        page.wait_for_function(f"plot.layout.yaxis.range[0] > {before[2] + 1e-6}")
    zoomed = shown(page)
    page.locator("[data-user]").last.uncheck()
    assert served(page) == ["U1"] and shown(page) == pytest.approx(zoomed)
    hover(page, "A", heading="A")
    page.mouse.down()
    page.mouse.up()
    page.get_by_text("A sees 3 other").wait_for()
    assert shown(page) == pytest.approx(zoomed) and not on_screen(page, "D")

    page.fill("#find", "D")
    left, right, _, _ = shown(page)
    assert on_screen(page, "D") and right - left == pytest.approx(zoomed[1] - zoomed[0])
    page.get_by_role("button", name="Reset the view").click()
    assert shown(page) == pytest.approx(whole)

    page.goto("about:blank")
    page.go_back()
    page.wait_for_selector(".annotation-text")
    assert page.locator("[data-user]:checked").count() == 1 and served(page) == ["U1"]


def covered(page, points):
    """How many labels lie on another, or on the marker at one of these points."""
    texts = page.locator(".annotation-text")
    boxes = texts.evaluate_all("(texts) => texts.map((text) => text.getBoundingClientRect().toJSON())")

    def meet(one, other):
        return all(one[low] < other[high] and other[low] < one[high] for low, high in SIDES)

    spots = page.evaluate(f"(points) => points.map({WHERE_IS})", points)
    markers = [{"left": x - 6, "right": x + 6, "top": y - 6, "bottom": y + 6} for x, y in spots]
    on_labels = sum(meet(*pair) for pair in combinations(boxes, 2))
    return on_labels + sum(meet(box, marker) for box in boxes for marker in markers)


def test_labels_cover_neither_each_other_nor_the_markers(explore):
    instance, schedule = crowd(users=24, slots=24)
    page, points = explore(instance, schedule), instance.layout.positions.tolist()
    assert page.locator(".annotation-text").count() == 25 and covered(page, points) == 0
    assert page.locator(".user b").count() == 0  # all are equally weak
    page.evaluate("Plotly.relayout(plot, {'xaxis.range': [-30, 30], 'yaxis.range': [-30, 30]})")
    page.wait_for_function("document.querySelectorAll('.annotation-text').length < 25")
    assert page.locator(".annotation-text").count() > 10 and covered(page, points) == 0
    page.check("#solid")
    page.wait_for_selector(".annotation-scene .annotation-text")
    assert page.locator(".annotation-text").count() > 10 and covered(page, points) == 0


def test_an_infeasible_answers_marks_have_a_key_and_say_what_they_are(explore):
    page = explore(FORK, BLOCKED)
    key = ["cannot be served", "what such a user sees", "bottleneck link", "bottleneck IRS"]
    assert page.locator("#key li").all_text_contents() == key
    link = hover(page, "A", "D", heading="A – D")
    assert link[1:] == ["bottleneck link, 10.2 m", "U1 cannot get past it"]
    assert "bottleneck IRS" in hover(page, "B") and "U1 cannot be served" in hover(page, "U1", heading="U1")


def test_a_page_is_the_same_each_time(tmp_path):
    for name in "ab":
        plot_solution(FORK, BLOCKED, tmp_path / f"{name}.html")
    assert (tmp_path / "b.html").read_bytes() == (tmp_path / "a.html").read_bytes()
