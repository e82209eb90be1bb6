// Names beside their nodes. Each takes a place that is clear of the others and of the answer's markers, or waits for a closer view.
const LABEL_PX = 13, LABEL_HEIGHT_PX = 22, MOST_MARKS_NAMED = 40;
const MARKER_PX = 10, RING_PX = 14; // from a node to the rim of its marker
const DIRECTIONS = [[0, -1], [1, 0], [-1, 0], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];
const GAPS_PX = [0, 14, 30, 50]; // between a marker and its name; a line bridges any but the first
const COSTS = { route: 1, surface: 6, gapPx: 0.2 };
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `bold ${LABEL_PX}px ${getComputedStyle(document.body).fontFamily}`;

const overlap = (one, other, slack = 0) => [0, 1].every((at) => Math.abs(one.centre[at] - other.centre[at]) < one.half[at] + other.half[at] + slack);
const LARGE = new Set([...facts.users.filter((user) => user.weakest || user.blocking).map((user) => user.node), ...ringed, ...facts.toBuild]);
const rimPx = (node) => (LARGE.has(node) ? RING_PX : MARKER_PX);

// The nodes to name and their colours, in the order in which they choose.
function namedNodes({ users, focus }) {
  const named = new Map([...(focus === null ? [] : [[focus, colours.ink]]), [0, colours.ink]]);
  for (const user of [...users.filter((one) => one.weakest || one.blocking), ...users]) named.set(user.node, user.colour);
  for (const node of facts.marks.length > MOST_MARKS_NAMED ? [] : facts.marks.flat()) if (!named.has(node)) named.set(node, colours.mark);
  for (const node of facts.toBuild) named.set(node, colours.ink);
  return [...named];
}

function obstacles(state, pixelsOf) {
  const square = (point, half, cost) => ({ centre: pixelsOf(point), half: [half, half], cost });
  return [
    ...[...inPlay(state), state.focus ?? 0].map((node) => square(positions[node], rimPx(node), Infinity)),
    ...(state.idle ? surfaces : []).map((node) => square(positions[node], 0.6 * ARROW_PX, COSTS.surface)),
    ...[...state.users.map((user) => user.chain), ...facts.marks].flatMap(samplesOf).map(({ point }) => square(point, 2, COSTS.route)),
  ];
}

function bestPlace(solid, anchor, rim, half, taken) {
  const near = taken.filter((one) => overlap(one, { centre: anchor, half }, Math.max(...half) + rim + GAPS_PX.at(-1) + 1));
  let best = { cost: Infinity };
  for (const gap of GAPS_PX) {
    for (const direction of DIRECTIONS) {
      const offset = direction.map((sign, at) => sign * (half[at] + rim + gap + 1));
      const place = { centre: anchor.map((pixels, at) => pixels + offset[at]), half, offset, gap };
      const cost = near.reduce((sum, one) => (overlap(one, place) ? sum + one.cost : sum), COSTS.gapPx * gap);
      if (cost < best.cost && inView(solid, place.centre, half)) best = { ...place, cost };
    }
  }
  return best.offset && best;
}

function labels(state) {
  const { solid } = state, pixelsOf = projection(solid), taken = obstacles(state, pixelsOf);
  return namedNodes(state).flatMap(([node, color]) => {
    const [x, y, z] = positions[node], anchor = pixelsOf(positions[node]), name = [...ids[node]].slice(0, 30).join("");
    const half = [Math.ceil(ruler.measureText(name).width / 2) + 3, LABEL_HEIGHT_PX / 2];
    const place = inView(solid, anchor) && bestPlace(solid, anchor, rimPx(node), half, taken);
    if (!place) return [];
    taken.push({ ...place, cost: Infinity });
    const line = { ax: place.offset[0], ay: place.offset[1], arrowhead: 0, arrowwidth: 1, standoff: 6, arrowcolor: place.gap ? color : "transparent" };
    return { x, y, ...(solid && { z }), ...line, text: `<b>${plain(name)}</b>`, font: { color, size: LABEL_PX }, bgcolor: "rgba(255,255,255,0.8)" };
  });
}
