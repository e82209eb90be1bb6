// What is in view, from above and in 3-D.
const plot = document.getElementById("plot");
const MARGIN = { l: 60, r: 15, t: 30, b: 45 };
const dot = (one, other) => one.reduce((sum, value, at) => sum + value * other[at], 0);
const areaPx = (solid) => [plot.clientWidth - (solid ? 0 : MARGIN.l + MARGIN.r), plot.clientHeight - (solid ? 0 : MARGIN.t + MARGIN.b)];
let plan = facts.window; // the corners of what must be in view from above

// Those corners, widened to the shape of the plot.
function planBox() {
  const [from, to] = plan, area = areaPx(false);
  const perPixel = Math.max(...area.map((pixels, at) => (to[at] - from[at]) / pixels));
  return [-1, 1].map((side) => area.map((pixels, at) => (from[at] + to[at] + side * perPixel * pixels) / 2));
}

// Plotly's own camera moves by the time between frames, so without a graphics card it flies off the site.
// Its places are in the scene's units, whose origin is the middle of the box.
const inScene = ([x, y, z]) => [x - (low[0] + high[0]) / 2, y - (low[1] + high[1]) / 2, z - (HEIGHTS[0] + HEIGHTS[1]) / 2].map((metres) => metres / UNIT_M);
const HOME = homeView();
const FIELD_OF_VIEW = Math.PI / 4; // plotly's
const view = { ...HOME };
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

// On the window that holds the routes, and steep, to look into the streets.
function homeView() {
  const [from, to] = facts.window, [x, y, z] = inScene([(from[0] + to[0]) / 2, (from[1] + to[1]) / 2, positions[0][2]]);
  const share = reach([to[0] - from[0], to[1] - from[1]]) / reach(sides);
  return { x, y: y - 0.12 * share, z, turn: 0, tilt: 1.1, distance: 2.5 * share };
}

function camera() {
  const { x, y, z, turn, tilt, distance } = view;
  const back = distance * Math.cos(tilt);
  const eye = { x: x + back * Math.sin(turn), y: y - back * Math.cos(turn), z: z + distance * Math.sin(tilt) };
  return { eye, center: { x, y, z }, up: { x: 0, y: 0, z: 1 } };
}

// A function from a point to its pixels right of and below the plot's corner; NaN behind the camera.
function projection(solid) {
  const [wide, tall] = areaPx(solid), [from, to] = planBox();
  if (!solid) return ([x, y]) => [(wide * (x - from[0])) / (to[0] - from[0]), (tall * (to[1] - y)) / (to[1] - from[1])];
  const { eye } = camera(), [sin, cos, rise, run] = [view.turn, view.tilt].flatMap((angle) => [Math.sin(angle), Math.cos(angle)]);
  return (point) => {
    const ray = inScene(point).map((value, at) => value - eye["xyz"[at]]), depth = dot(ray, [-sin * run, cos * run, -rise]);
    const scale = depth > 0 ? tall / (2 * depth * Math.tan(FIELD_OF_VIEW / 2)) : NaN;
    return [wide / 2 + scale * dot(ray, [cos, sin, 0]), tall / 2 - scale * dot(ray, [-sin * rise, cos * rise, run])];
  };
}

const inView = (solid, pixels, rim = [0, 0]) => areaPx(solid).every((size, at) => pixels[at] >= rim[at] && pixels[at] <= size - rim[at]);

// For the next drawing: if the node is outside the view, move there at the same zoom.
function bringIntoView(solid, node) {
  if (inView(solid, projection(solid)(positions[node]), [10, 10])) return;
  const [x, y, z] = inScene(positions[node]), [from, to] = plan;
  if (solid) Object.assign(view, { x, y, z });
  else plan = plan.map((corner) => corner.map((value, at) => value + positions[node][at] - (from[at] + to[at]) / 2));
}

function moveCamera(changes) {
  Object.assign(view, changes);
  Plotly.relayout(plot, { "scene.camera": camera() });
}

// The place on the ground that is about this many pixels from the one in the middle of the screen.
function placeAt(right, down) {
  const perPixel = (2 * view.distance * Math.tan(FIELD_OF_VIEW / 2)) / plot.clientHeight;
  const across = right * perPixel, ahead = (-down * perPixel) / Math.max(Math.sin(view.tilt), 0.4);
  const cos = Math.cos(view.turn), sin = Math.sin(view.turn);
  return { x: clamp(view.x + across * cos - ahead * sin, -1.2, 1.2), y: clamp(view.y + across * sin + ahead * cos, -1.2, 1.2) };
}

function zoom(factor, right = 0, down = 0) {
  const distance = clamp(view.distance * factor, 0.04, 6), share = 1 - distance / view.distance;
  moveCamera({ distance, ...placeAt(right * share, down * share) });
}

const CAMERA_BUTTONS = [
  { name: "Zoom in", icon: Plotly.Icons.zoom_plus, click: () => zoom(0.7) },
  { name: "Zoom out", icon: Plotly.Icons.zoom_minus, click: () => zoom(1 / 0.7) },
  { name: "Reset the view", icon: Plotly.Icons.home, click: () => moveCamera(HOME) },
];

function resetPlan() {
  plan = facts.window;
  draw();
}

const PLAN_BUTTONS = ["pan2d", "zoom2d", { name: "Reset the view", icon: Plotly.Icons.home, click: resetPlan }];

function followPlan() {
  const remember = () => {
    const { xaxis, yaxis, scene } = plot._fullLayout;
    if (!scene) plan = [0, 1].map((end) => [xaxis.range[end], yaxis.range[end]]);
  };
  plot.on("plotly_relayouting", remember);
  plot.on("plotly_relayout", (changes) => changes.autosize || remember());
  plot.on("plotly_doubleclick", () => plot.layout.scene || resetPlan());
}

function steerCamera() {
  let last = null;
  plot.addEventListener("pointerdown", (event) => (last = plot.layout.scene ? event : null), true);
  window.addEventListener("pointerup", () => (last = null), true);
  window.addEventListener("pointermove", (event) => {
    if (!last) return;
    const right = event.x - last.x, down = event.y - last.y;
    last = event;
    if (event.shiftKey || event.buttons > 1) moveCamera(placeAt(-right, -down));
    else moveCamera({ turn: view.turn - right / 200, tilt: clamp(view.tilt + down / 200, 0.05, 1.56) });
  }, true);
  plot.addEventListener("wheel", (event) => {
    if (!plot.layout.scene) return;
    event.preventDefault();
    const box = plot.getBoundingClientRect(), pixels = event.deltaMode ? 30 * event.deltaY : event.deltaY;
    zoom(Math.exp(clamp(pixels, -200, 200) / 500), event.x - box.x - box.width / 2, event.y - box.y - box.height / 2);
  }, { capture: true, passive: false });
}
