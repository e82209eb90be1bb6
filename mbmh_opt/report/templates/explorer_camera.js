// The 3-D camera. Plotly's own moves by the time between frames, so without a graphics card it flies off the site.
// Places are in the scene's units, whose origin is the middle of the box.
const HOME = homeView();
const FIELD_OF_VIEW = Math.PI / 4; // plotly's
const view = { ...HOME };
const clamp = (value, least, most) => Math.min(Math.max(value, least), most);

// On the window that holds the routes, and steep, to look into the streets.
function homeView() {
  const [from, to] = facts.window, middle = (at) => (from[at] + to[at] - low[at] - high[at]) / 2 / UNIT_M;
  const share = reach([to[0] - from[0], to[1] - from[1]]) / reach(sides);
  return { x: middle(0), y: middle(1) - 0.12 * share, turn: 0, tilt: 1.1, distance: 2.5 * share };
}

function camera() {
  const { x, y, turn, tilt, distance } = view, z = (positions[0][2] - (HEIGHTS[0] + HEIGHTS[1]) / 2) / UNIT_M;
  const back = distance * Math.cos(tilt);
  const eye = { x: x + back * Math.sin(turn), y: y - back * Math.cos(turn), z: z + distance * Math.sin(tilt) };
  return { eye, center: { x, y, z }, up: { x: 0, y: 0, z: 1 } };
}

function moveCamera(plot, changes) {
  Object.assign(view, changes);
  Plotly.relayout(plot, { "scene.camera": camera() });
}

// The place on the ground that is about this many pixels from the one in the middle of the screen.
function placeAt(plot, right, down) {
  const perPixel = (2 * view.distance * Math.tan(FIELD_OF_VIEW / 2)) / plot.clientHeight;
  const across = right * perPixel, ahead = (-down * perPixel) / Math.max(Math.sin(view.tilt), 0.4);
  const cos = Math.cos(view.turn), sin = Math.sin(view.turn);
  return { x: clamp(view.x + across * cos - ahead * sin, -1.2, 1.2), y: clamp(view.y + across * sin + ahead * cos, -1.2, 1.2) };
}

function zoom(plot, factor, right = 0, down = 0) {
  const distance = clamp(view.distance * factor, 0.04, 6), share = 1 - distance / view.distance;
  moveCamera(plot, { distance, ...placeAt(plot, right * share, down * share) });
}

const CAMERA_BUTTONS = [
  { name: "Zoom in", icon: Plotly.Icons.zoom_plus, click: (plot) => zoom(plot, 0.7) },
  { name: "Zoom out", icon: Plotly.Icons.zoom_minus, click: (plot) => zoom(plot, 1 / 0.7) },
  { name: "Reset the view", icon: Plotly.Icons.home, click: (plot) => moveCamera(plot, HOME) },
];

function steerCamera(plot) {
  let last = null;
  plot.addEventListener("pointerdown", (event) => (last = plot.layout.scene ? event : null), true);
  window.addEventListener("pointerup", () => (last = null), true);
  window.addEventListener("pointermove", (event) => {
    if (!last) return;
    const right = event.x - last.x, down = event.y - last.y;
    last = event;
    if (event.shiftKey || event.buttons > 1) moveCamera(plot, placeAt(plot, -right, -down));
    else moveCamera(plot, { turn: view.turn - right / 200, tilt: clamp(view.tilt + down / 200, 0.05, 1.56) });
  }, true);
  plot.addEventListener("wheel", (event) => {
    if (!plot.layout.scene) return;
    event.preventDefault();
    const box = plot.getBoundingClientRect(), pixels = event.deltaMode ? 30 * event.deltaY : event.deltaY;
    zoom(plot, Math.exp(clamp(pixels, -200, 200) / 500), event.x - box.x - box.width / 2, event.y - box.y - box.height / 2);
  }, { capture: true, passive: false });
}
