// The controls.
const byId = (id) => document.getElementById(id);
const userBoxes = (within = document) => [...within.querySelectorAll("[data-user]")];
const governedBy = (box) => (box.dataset.user ? [box] : userBoxes(box.closest("div, section")));
const CONFIG = {
  responsive: true, scrollZoom: "cartesian", displaylogo: false, displayModeBar: true, showTips: false,
  toImageButtonOptions: { filename: "routes", scale: 2 },
};
let focus = null; // the node whose lines of sight are shown

function draw() {
  for (const group of document.querySelectorAll("[data-group]")) {
    const boxes = governedBy(group), on = boxes.filter((box) => box.checked).length;
    Object.assign(group, { checked: on === boxes.length, indeterminate: on > 0 && on < boxes.length });
  }
  const users = userBoxes().filter((box) => box.checked).map((box) => userAt.get(+box.dataset.user));
  const state = { users, focus };
  for (const id of ["solid", "idle", "sight", "front"]) state[id] = byId(id).checked;
  byId("front").disabled = !state.solid;
  const buttons = state.solid ? CAMERA_BUTTONS : ["pan2d", "zoom2d", "resetScale2d"];
  const config = { ...CONFIG, modeBarButtons: [buttons, ["toImage"]] };
  return Plotly.react("plot", traces(state), layout(state), config).then(allowInFront);
}

// Streets hide the routes, and plotly has no setting to draw a trace in front. So its lines and markers learn one:
// those of a trace whose `meta` is IN_FRONT take the nearest depths. Should plotly change, they merely stay hidden.
function allowInFront(plot) {
  const drawing = plot._fullLayout.scene?._scene?.glplot;
  for (const kind of new Set((drawing?.objects ?? []).map(Object.getPrototypeOf))) {
    if (kind.allowsInFront) continue;
    kind.allowsInFront = true;
    for (const name of ["draw", "drawPick"]) {
      const usual = kind[name];
      kind[name] = function (...given) {
        if (this._trace?.data?.meta === IN_FRONT) this.gl.depthRange(0, 0.05);
        usual.apply(this, given);
        this.gl.depthRange(0, 1);
      };
    }
    for (const object of drawing.objects) object.dirty = true;
  }
  return plot;
}

function focusOn(node, missing = "") {
  focus = node;
  byId("found").textContent = node === null ? missing : `${ids[node]} sees ${seenFrom(node).length} other node(s).`;
  draw();
}

byId("find").addEventListener("input", ({ target: { value } }) => {
  const node = ids.includes(value) ? ids.indexOf(value) : ids.findIndex((id) => id.toLowerCase() === value.trim().toLowerCase());
  focusOn(node < 0 ? null : node, value && "No node has this id.");
});

document.querySelector("aside").addEventListener("change", ({ target }) => {
  if ("group" in target.dataset) for (const box of governedBy(target)) box.checked = target.checked;
  if (target.type !== "search") draw();
});

byId("users").addEventListener("dblclick", ({ target }) => {
  const chosen = target.closest("label")?.control;
  if (!chosen) return;
  for (const box of userBoxes()) box.checked = governedBy(chosen).includes(box);
  draw();
});

// In 3-D plotly reports a click at every frame while the button is down, so clicks are told from drags here.
function watchClicks(plot) {
  let under = null, pressed = null;
  plot.on("plotly_hover", ({ points }) => (under = points[0].customdata ?? null));
  plot.on("plotly_unhover", () => (under = null));
  plot.addEventListener("pointerdown", ({ x, y }) => (pressed = { x, y, node: under }), true);
  window.addEventListener("pointerup", ({ x, y }) => {
    const node = pressed && Math.hypot(x - pressed.x, y - pressed.y) < 4 ? pressed.node : null;
    pressed = null;
    if (node === null) return;
    byId("find").value = node === focus ? "" : ids[node];
    setTimeout(focusOn, 0, node === focus ? null : node);
  }, true);
}

const hasWebGl = Boolean(document.createElement("canvas").getContext("webgl"));
byId("solid").disabled = !hasWebGl;
byId("solid").parentElement.title = hasWebGl ? "" : "This browser has no WebGL.";
byId(facts.solid && hasWebGl ? "solid" : "plan").checked = true;
draw().then((plot) => {
  watchClicks(plot);
  steerCamera(plot);
});
