// From the facts and what is switched on, to plotly's traces and layout.
"use strict";
const facts = JSON.parse(document.getElementById("facts").textContent);
const { ids, positions, colours, meanings } = facts;
const IN_FRONT = "in front";
const SAMPLES = 12; // plotly hovers on a line's points alone, so each hop gets this many

// Plotly reads tags and entities in any text that it is given.
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const nameOf = (node) => plain(ids[node]);
const decibels = (value) => `${value.toFixed(2)} dB`;
const userAt = new Map(facts.users.map((user) => [user.node, user]));
const surfaces = facts.facing.map((_, irs) => irs + 1);
const ARROW_PX = surfaces.length > 500 ? 7 : surfaces.length > 100 ? 9 : 12;
const ringed = facts.marks.filter(([one, other]) => one === other).map(([irs]) => irs);
const BLOCKED = facts.users.filter((user) => user.blocking).map((user) => nameOf(user.node)).join(", ");
const seenFrom = (node) => facts.los.filter((pair) => pair.includes(node));

function aboutNode(node) {
  const lines = [`<b>${nameOf(node)}</b>`], user = userAt.get(node);
  if (user) lines.push(["user", user.state, user.slot === null ? "" : `slot ${user.slot}`].filter(Boolean).join(", "));
  else lines.push(node === 0 ? "base station" : `IRS, facing ${+facts.facing[node - 1].toFixed(1)}°`);
  if (facts.toBuild.length && node && !user) lines.push(facts.toBuild.includes(node) ? "to build" : "a candidate, not built");
  if (user?.weakest) lines[1] += ", the weakest";
  if (user?.blocking) lines.push(`${BLOCKED} ${meanings.blocked}`);
  if (ringed.includes(node)) lines.push(meanings.ring);
  return [...lines, `at ${positions[node].map((metres) => metres.toFixed(1)).join(", ")} m`].join("<br>");
}

const metresBetween = (one, other) => Math.hypot(...positions[one].map((value, axis) => value - positions[other][axis])).toFixed(1);

function aboutHop({ node, chain, hopGains }, at) {
  const lines = [`<b>${nameOf(chain[at])} → ${nameOf(chain[at + 1])}</b>`];
  lines.push(`${metresBetween(chain[at], chain[at + 1])} m, hop ${at + 1} of ${chain.length - 1} to ${nameOf(node)}`);
  if (hopGains.length) {
    lines.push(`gain ${decibels(hopGains[at])}${at ? ", with the reflection" : ""}`);
    if (at) lines.push(`${decibels(hopGains.slice(0, at + 1).reduce((sum, gain) => sum + gain))} so far`);
  }
  return lines.join("<br>");
}

function aboutMark([one, other]) {
  const why = BLOCKED ? `${BLOCKED} cannot get past it` : meanings.link === "conflict" ? "two routes see each other here" : "";
  return [`<b>${nameOf(one)} – ${nameOf(other)}</b>`, `${meanings.link}, ${metresBetween(one, other)} m`, why].filter(Boolean).join("<br>");
}

// A null among the points breaks a line, or leaves out a marker. The uid keeps a hover label on its own trace.
function trace(solid, points, look) {
  const along = (axis) => points.map((point) => point && point[axis]);
  const uid = look.name.replaceAll(" ", "-");
  return { type: solid ? "scatter3d" : "scatter", uid, x: along(0), y: along(1), ...(solid && { z: along(2) }), ...look };
}

const lineIn = (solid, line) => (solid ? { color: line.color, width: 2.5 * line.width } : line); // dashes come out uneven in 3-D

function lines(solid, name, polylines, line, look = {}) {
  const points = polylines.flatMap((corners) => [...corners, null]);
  return trace(solid, points, { name, mode: "lines", hoverinfo: "skip", line: lineIn(solid, line), ...look });
}

function links(solid, name, pairs, line, look) {
  return lines(solid, name, pairs.map((pair) => pair.map((node) => positions[node])), line, look);
}

function markers(solid, name, nodes, marker, shown = () => true) {
  const size = marker.size * (solid ? 0.5 : 1);
  return trace(solid, nodes.map((node) => (shown(node) ? positions[node] : null)), {
    name, mode: "markers", marker: { opacity: 1, ...marker, size },
    hoverinfo: "text", hovertext: nodes.map(aboutNode), customdata: nodes,
  });
}

function surfaceMarkers(solid, name, nodes, color, size, shown) {
  const arrows = { symbol: "arrow-wide", angle: nodes.map((node) => 90 - facts.facing[node - 1]) };
  return markers(solid, name, nodes, { color, size, ...(solid ? { symbol: "square", size: Math.min(0.8 * size - 2.5, 8) } : arrows) }, shown);
}

const samplesOf = (chain) => chain.flatMap((node, hop) => {
  const start = positions[node], end = positions[chain[hop + 1]] ?? start;
  return Array.from({ length: hop + 1 < chain.length ? SAMPLES : 1 }, (_, step) => (
    { hop, node: step ? null : node, point: start.map((value, axis) => value + ((end[axis] - value) * step) / SAMPLES) }));
});

// Lines through chains of nodes. Pointing between two nodes shows `about(chain, hop)`.
function telling(solid, name, chains, line, about) {
  const samples = chains.flatMap((chain, at) => [...(at ? [{ point: null, node: null }] : []), ...samplesOf(chain).map((one) => ({ ...one, chain }))]);
  const hovertext = samples.map(({ chain, hop, node }) => (node !== null ? aboutNode(node) : chain ? about(chain, hop) : ""));
  const look = { name, mode: "lines", line: lineIn(solid, line), hoverinfo: "text", hovertext, customdata: samples.map(({ node }) => node) };
  return trace(solid, samples.map(({ point }) => point), look);
}

function mesh(name, color, ambient, diffuse) {
  const { corners: [x, y, z], faces: [i, j, k] } = facts.mesh[name];
  return {
    type: "mesh3d", name, uid: name, x, y, z, i, j, k, color, flatshading: true, hoverinfo: "skip",
    lighting: { ambient, diffuse, specular: 0, fresnel: 0, facenormalsepsilon: 0, vertexnormalsepsilon: 0 },
    lightposition: { x: -4e4, y: 6e4, z: 1e5 },
  };
}

function backdropTraces({ solid }) {
  const meshes = solid && facts.mesh ? [mesh("ground", "#fbfdfb", 0.5, 0.46), mesh("buildings", "#e2dbd0", 0.7, 0.36)] : [];
  return [...meshes, lines(solid, "walls", facts.outlines, { color: colours.wall, width: facts.roofs ? 0.5 : 1.3 })];
}

function markTraces(solid, users) {
  const blocked = users.filter((user) => user.blocking);
  const frame = { color: colours.mark, size: 20, line: { width: 2 } };
  return [
    ...blocked.map((user) => links(solid, `blocked sight ${user.node}`, seenFrom(user.node), { color: user.colour, width: 1, dash: "dot" })),
    telling(solid, "marked links", facts.marks.filter(([one, other]) => one !== other), { color: colours.mark, width: 2.5, dash: "dash" }, aboutMark),
    surfaceMarkers(solid, "marked ends", facts.marks.flat().filter((node) => node && !userAt.has(node)), colours.ink, ARROW_PX + 3),
    markers(solid, "marked surfaces", ringed, { ...frame, symbol: "circle-open" }),
    markers(solid, "blocked users", blocked.map((user) => user.node), { ...frame, symbol: "square-open" }),
  ];
}

// The nodes that are drawn whether or not the other surfaces are.
function inPlay({ users }) {
  return new Set([0, ...users.flatMap((user) => [user.node, ...user.chain]), ...facts.marks.flat(), ...facts.toBuild]);
}

function traces(state) {
  const { solid, users, focus } = state;
  const sight = focus === null ? [] : seenFrom(focus);
  const wanted = new Set([...inPlay(state), focus, ...sight.flat()]);
  const shown = (node) => state.idle || wanted.has(node);
  const weakest = users.filter((user) => user.weakest).map((user) => user.node);
  const rim = solid ? {} : { line: { color: "white", width: 1.5 } };
  const userMarkers = (name, some, look) =>
    markers(solid, name, some.map((user) => user.node), { color: some.map((user) => user.colour), ...look });
  const behind = [
    ...backdropTraces(state),
    links(solid, "sight", state.sight ? facts.los : [], { color: colours.los, width: 0.5 }, { opacity: 0.7 }),
    surfaceMarkers(solid, "surfaces", surfaces, colours.irs, ARROW_PX, shown),
  ];
  const answer = [
    links(solid, "focus", sight, { color: colours.ink, width: 0.7 }),
    markers(solid, "build", facts.toBuild, { color: colours.build, size: 24, line: { color: colours.ink, width: 1 } }),
    surfaceMarkers(solid, "built", facts.toBuild, colours.ink, ARROW_PX + 3),
    ...markTraces(solid, users),
    ...users.map((user) => telling(solid, `route ${user.node}`, [user.chain], { color: user.colour, width: 2.5 }, (_, hop) => aboutHop(user, hop))),
    ...users.map((user) => surfaceMarkers(solid, `used ${user.node}`, user.chain.slice(1, -1), user.colour, ARROW_PX + 5)),
    userMarkers("users", users.filter((user) => !user.unserved), { size: 12, ...rim }),
    userMarkers("unserved", users.filter((user) => user.unserved), { size: 11, symbol: "circle-open", line: { width: 2 } }),
    ...[19, 26].map((size) => markers(solid, `weakest ${size}`, weakest, { color: colours.ink, size, symbol: "circle-open", line: { width: 1.3 } })),
    markers(solid, "bs", [0], { color: colours.ink, size: 14, symbol: "diamond", ...rim }),
  ];
  const meta = state.front && facts.mesh ? IN_FRONT : "";
  return [...behind, ...answer.map((one) => ({ ...one, meta }))].filter((one) => one.x.length);
}

function heightRange() {
  const heights = [...positions, ...facts.outlines.flat()].map((point) => point[2]).concat(facts.mesh?.buildings.corners[2] ?? []);
  const extreme = (pick) => heights.reduce((one, other) => pick(one, other));
  return [extreme(Math.min) - 1, extreme(Math.max) + 1];
}

const [low, high] = facts.box, sides = [high[0] - low[0], high[1] - low[1]];
const HEIGHTS = heightRange();
const reach = ([wide, deep]) => Math.max(wide / 1.15, deep); // a screen is wider than high
const UNIT_M = reach(sides) / (facts.mesh ? 2 : 1.5); // of the 3-D scene; without buildings it has scales

function layout(state, labels) {
  // The page keeps the view itself: plotly forgets a zoom of several steps.
  const axis = (at, box) => ({ title: { text: `${"xy"[at]} (m)` }, range: box.map((corner) => corner[at]), zeroline: false, showgrid: false, uirevision: false });
  const common = {
    showlegend: false, hovermode: "closest", uirevision: String(state.solid), // keeps the chosen tool
    hoverlabel: { bgcolor: "white", bordercolor: colours.irs, font: { color: colours.ink }, align: "left" },
    font: { family: getComputedStyle(document.body).fontFamily },
  };
  // On the plot itself, so that a saved picture has it too.
  const corner = { xref: "paper", yref: "paper", x: 1, y: 0, xanchor: "right", yanchor: "bottom", showarrow: false };
  const credit = facts.credit ? [{ ...corner, text: plain(facts.credit.slice(0, 160)), font: { size: 11 }, bgcolor: "white" }] : [];
  if (!state.solid) {
    const roofs = { source: facts.roofs, xref: "x", yref: "y", x: low[0], y: high[1], sizex: sides[0], sizey: sides[1] };
    return {
      ...common, dragmode: "pan", margin: MARGIN, annotations: [...labels, ...credit],
      xaxis: axis(0, planBox()), yaxis: { ...axis(1, planBox()), scaleanchor: "x" },
      images: facts.roofs ? [{ ...roofs, sizing: "stretch", layer: "below" }] : [],
    };
  }
  const bare = { showspikes: false, showgrid: true, visible: !facts.mesh };
  const scene = {
    xaxis: { ...axis(0, facts.box), ...bare }, yaxis: { ...axis(1, facts.box), ...bare }, zaxis: { title: { text: "z (m)" }, range: HEIGHTS, nticks: 3, ...bare },
    aspectmode: "manual", aspectratio: { x: sides[0] / UNIT_M, y: sides[1] / UNIT_M, z: (HEIGHTS[1] - HEIGHTS[0]) / UNIT_M },
    camera: camera(), dragmode: false, annotations: labels,
  };
  return { ...common, margin: { l: 0, r: 0, t: 0, b: 0 }, scene, annotations: credit };
}
