// From the facts and what is switched on, to plotly's traces and layout.
"use strict";
const facts = JSON.parse(document.getElementById("facts").textContent);
const { ids, positions, colours } = facts;
const IN_FRONT = "in front";
const SAMPLES = 12; // plotly hovers on a line's points alone, so each hop gets this many

// Plotly reads tags and entities in any text that it is given.
const plain = (text) => text.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");
const nameOf = (node) => plain(ids[node]);
const decibels = (value) => `${value.toFixed(2)} dB`;
const userAt = new Map(facts.users.map((user) => [user.node, user]));
const surfaces = facts.facing.map((_, irs) => irs + 1);
const ARROW_PX = surfaces.length > 500 ? 7 : surfaces.length > 100 ? 9 : 12;
const seenFrom = (node) => facts.los.filter((pair) => pair.includes(node));

function aboutNode(node) {
  const lines = [`<b>${nameOf(node)}</b>`], user = userAt.get(node);
  if (user) lines.push(["user", user.state, user.slot === null ? "" : `slot ${user.slot}`].filter(Boolean).join(", "));
  else lines.push(node === 0 ? "base station" : `IRS, facing ${+facts.facing[node - 1].toFixed(1)}°`);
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

// A null among the points breaks a line, or leaves out a marker. The uid keeps a hover label on its own trace.
function trace(solid, points, look) {
  const along = (axis) => points.map((point) => point && point[axis]);
  const uid = look.name.replaceAll(" ", "-");
  return { type: solid ? "scatter3d" : "scatter", uid, x: along(0), y: along(1), ...(solid && { z: along(2) }), ...look };
}

function lines(solid, name, polylines, line, look = {}) {
  const points = polylines.flatMap((corners) => [...corners, null]);
  if (solid) line = { color: line.color, width: 2 * line.width }; // dashes come out uneven in 3-D
  return trace(solid, points, { name, mode: "lines", hoverinfo: "skip", line, ...look });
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

function route(solid, user) {
  const points = [], hovertext = [], customdata = [];
  user.chain.forEach((node, at) => {
    const start = positions[node], end = positions[user.chain[at + 1]];
    for (let step = 0; step < (end ? SAMPLES : 1); step++) {
      points.push(step ? start.map((value, axis) => value + ((end[axis] - value) * step) / SAMPLES) : start);
      hovertext.push(step ? aboutHop(user, at) : aboutNode(node));
      customdata.push(step ? null : node);
    }
  });
  const line = { color: user.colour, width: solid ? 7 : 2.5 };
  return trace(solid, points, { name: `route ${user.node}`, mode: "lines", line, hoverinfo: "text", hovertext, customdata });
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
  const ringed = facts.marks.filter(([one, other]) => one === other).map(([irs]) => irs);
  const blocked = users.filter((user) => user.blocking);
  const frame = { color: colours.mark, size: 20, line: { width: 2 } };
  return [
    ...blocked.map((user) => links(solid, `blocked sight ${user.node}`, seenFrom(user.node), { color: user.colour, width: 1, dash: "dot" })),
    links(solid, "marked links", facts.marks, { color: colours.mark, width: 2.5, dash: "dash" }),
    markers(solid, "marked surfaces", ringed, { ...frame, symbol: "circle-open" }),
    markers(solid, "blocked users", blocked.map((user) => user.node), { ...frame, symbol: "square-open" }),
  ];
}

function traces(state) {
  const { solid, users, focus } = state;
  const used = new Set([...users.flatMap((user) => user.chain), ...facts.marks.flat()]);
  const sight = focus === null ? [] : seenFrom(focus);
  const wanted = new Set([...used, focus, ...sight.flat()]);
  const shown = (node) => state.idle || wanted.has(node);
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
    ...markTraces(solid, users),
    ...users.map((user) => route(solid, user)),
    ...users.map((user) => surfaceMarkers(solid, `used ${user.node}`, user.chain.slice(1, -1), user.colour, ARROW_PX + 5)),
    userMarkers("users", users.filter((user) => !user.unserved), { size: 12, ...rim }),
    userMarkers("unserved", users.filter((user) => user.unserved), { size: 11, symbol: "circle-open", line: { width: 2 } }),
    markers(solid, "bs", [0], { color: colours.ink, size: 14, symbol: "diamond", ...rim }),
  ];
  const meta = state.front && facts.mesh ? IN_FRONT : "";
  return [...behind, ...answer.map((one) => ({ ...one, meta }))].filter((one) => one.x.length);
}

function labels({ solid, users, focus }) {
  const named = new Map(facts.marks.length > 40 ? [] : facts.marks.flat().map((node) => [node, colours.mark]));
  if (focus !== null) named.set(focus, colours.ink);
  for (const user of users) named.set(user.node, user.colour);
  return [...named.set(0, colours.ink)].map(([node, color]) => {
    const [x, y, z] = positions[node], text = plain([...ids[node]].slice(0, 30).join(""));
    const look = { showarrow: false, yshift: 19, font: { color, size: 13 }, bgcolor: "rgba(255,255,255,0.8)" };
    return { x, y, ...(solid && { z }), text: `<b>${text}</b>`, ...look };
  });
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

function layout(state) {
  const axis = (at, box) => ({ title: { text: `${"xy"[at]} (m)` }, range: box.map((corner) => corner[at]), zeroline: false, showgrid: false });
  const common = {
    showlegend: false, hovermode: "closest", uirevision: String(state.solid), // keeps the zoom while users are switched
    hoverlabel: { bgcolor: "white", bordercolor: colours.irs, font: { color: colours.ink }, align: "left" },
    font: { family: getComputedStyle(document.body).fontFamily },
  };
  // On the plot itself, so that a saved picture has it too.
  const corner = { xref: "paper", yref: "paper", x: 1, y: 0, xanchor: "right", yanchor: "bottom", showarrow: false };
  const credit = facts.credit ? [{ ...corner, text: plain(facts.credit.slice(0, 160)), font: { size: 11 }, bgcolor: "white" }] : [];
  if (!state.solid) {
    const roofs = { source: facts.roofs, xref: "x", yref: "y", x: low[0], y: high[1], sizex: sides[0], sizey: sides[1] };
    return {
      ...common, dragmode: "pan", margin: { l: 60, r: 15, t: 30, b: 45 }, annotations: [...labels(state), ...credit],
      xaxis: axis(0, facts.window), yaxis: { ...axis(1, facts.window), scaleanchor: "x" },
      images: facts.roofs ? [{ ...roofs, sizing: "stretch", layer: "below" }] : [],
    };
  }
  const bare = { showspikes: false, showgrid: true, visible: !facts.mesh };
  const scene = {
    xaxis: { ...axis(0, facts.box), ...bare }, yaxis: { ...axis(1, facts.box), ...bare }, zaxis: { title: { text: "z (m)" }, range: HEIGHTS, nticks: 3, ...bare },
    aspectmode: "manual", aspectratio: { x: sides[0] / UNIT_M, y: sides[1] / UNIT_M, z: (HEIGHTS[1] - HEIGHTS[0]) / UNIT_M },
    camera: camera(), dragmode: false, annotations: labels(state),
  };
  return { ...common, margin: { l: 0, r: 0, t: 0, b: 0 }, scene, annotations: credit };
}
