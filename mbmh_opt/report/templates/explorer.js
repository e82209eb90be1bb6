// The controls.
const byId = (id) => document.getElementById(id);
const userBoxes = (within = document) => [...within.querySelectorAll("[data-user]")];
const governedBy = (box) => (box.dataset.user ? [box] : userBoxes(box.closest("div, section")));
const CONFIG = {
  responsive: true, scrollZoom: "cartesian", displaylogo: false, displayModeBar: true, showTips: false, doubleClick: false,
  toImageButtonOptions: { filename: "routes", scale: 2 },
};
const REST_MS = 150; // after the view last moved, the labels find their places anew
let focus = null; // the node whose lines of sight are shown
let drawnLabels = "";

function currentState() {
  const users = userBoxes().filter((box) => box.checked).map((box) => userAt.get(+box.dataset.user));
  const state = { users, focus };
  for (const id of ["solid", "idle", "sight", "front"]) state[id] = byId(id).checked;
  return state;
}

function draw() {
  for (const group of document.querySelectorAll("[data-group]")) {
    const boxes = governedBy(group), on = boxes.filter((box) => box.checked).length;
    Object.assign(group, { checked: on === boxes.length, indeterminate: on > 0 && on < boxes.length });
  }
  const state = currentState(), placed = labels(state);
  byId("front").disabled = !state.solid;
  drawnLabels = JSON.stringify(placed);
  const config = { ...CONFIG, modeBarButtons: [state.solid ? CAMERA_BUTTONS : PLAN_BUTTONS, ["toImage"]] };
  return Plotly.react(plot, traces(state), layout(state, placed), config).then(allowInFront);
}

function keepLabelsApart() {
  let timer;
  plot.on("plotly_relayouting", () => clearTimeout(timer));
  plot.on("plotly_relayout", () => {
    clearTimeout(timer);
    timer = setTimeout(() => JSON.stringify(labels(currentState())) === drawnLabels || draw(), REST_MS);
  });
}

// Streets hide the routes, and plotly has no setting to draw a trace in front. So its lines and markers learn one:
// those of a trace whose `meta` is IN_FRONT take the nearest depths. Should plotly change, they merely stay hidden.
function allowInFront() {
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
}

function focusOn(node, missing = "") {
  focus = node;
  byId("found").textContent = node === null ? missing : `${ids[node]} sees ${seenFrom(node).length} other node(s).`;
  if (node !== null) bringIntoView(byId("solid").checked, node);
  return draw();
}

function find() {
  const { value } = byId("find");
  const node = ids.includes(value) ? ids.indexOf(value) : ids.findIndex((id) => id.toLowerCase() === value.trim().toLowerCase());
  return focusOn(node < 0 ? null : node, value && "No node has this id.");
}

byId("find").addEventListener("input", find);

document.querySelector("aside").addEventListener("change", ({ target }) => {
  if ("group" in target.dataset) for (const box of governedBy(target)) box.checked = target.checked;
  if (target.name === "view") find();
  else if (target.type !== "search") draw();
});

byId("users").addEventListener("dblclick", ({ target }) => {
  const chosen = target.closest("label")?.control;
  if (!chosen) return;
  for (const box of userBoxes()) box.checked = governedBy(chosen).includes(box);
  draw();
});

// In 3-D plotly reports a click at every frame while the button is down, so clicks are told from drags here.
function watchClicks() {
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
// A browser that comes Back restores the controls after this script has run, and before it shows the page.
window.addEventListener("pageshow", async ({ persisted }) => {
  await find();
  if (persisted) return;
  for (const start of [watchClicks, followPlan, steerCamera, keepLabelsApart]) start();
});
