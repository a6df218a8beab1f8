// Paints the order and its overview. Only what is in the frame is drawn.

const MARKS = { before: "◀", after: "▶", free: "↔", chosen: "●" };
/** More thin lines than this say nothing, and take long to paint. */
const MAX_DRAWN_EDGES = 4000;

/** @type {Record<string, string>} The style sheet's colours. */
const theme = {};
const overview = { picture: document.createElement("canvas"), stale: true };
let drawRequested = false;

function readTheme() {
  const style = getComputedStyle(document.documentElement);
  for (const name of ["paper", "panel", "rule", "ink", "quiet", "edge", "accent", "before", "after", "free", "late"]) {
    theme[name] = style.getPropertyValue(`--${name}`).trim();
  }
}

function requestDraw() {
  if (drawRequested) return;
  drawRequested = true;
  requestAnimationFrame(() => {
    drawRequested = false;
    (isGantt() ? drawChart : drawLayers)(blank(byId("graph")));
    drawOverview();
  });
}

/** Clears a canvas, at the screen's resolution. @param {HTMLCanvasElement} canvas @param {HTMLElement} [like] @returns {CanvasRenderingContext2D} */
function blank(canvas, like = canvas) {
  canvas.width = Math.max(1, like.clientWidth * devicePixelRatio);
  canvas.height = Math.max(1, like.clientHeight * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  return Object.assign(pen, { textAlign: "center", textBaseline: "middle" });
}

/** @param {number} action @returns {string} */
function colourOf(action) {
  const role = state.roles[action];
  if (role === "chosen") return theme.ink;
  if (role in MARKS) return theme[role];
  const group = state.groupOf[action];
  return group === null ? theme.edge : groupColour(group);
}

/** What stands for an action's colour. @param {number} action @returns {string} */
const markOf = (action) => MARKS[state.roles[action]] ?? (state.groupOf[action] === null ? "" : groupLetters(state.groupOf[action]));

/** The colour of the text in an action's box. @param {number} action @returns {string} */
const inkOn = (action) => (state.roles[action] === "chosen" ? theme.paper : theme.ink);

/** The first and last column in the frame. @returns {[number, number]} */
function visibleColumns() {
  const last = Math.ceil((camera.width - camera.x) / camera.cellWidth) - 1;
  return [Math.max(0, Math.floor(-camera.x / camera.cellWidth)), Math.min(state.layout.columns - 1, last)];
}

/** @param {CanvasRenderingContext2D} pen */
function drawLayers(pen) {
  const { column, row } = state.layout;
  const [first, last] = visibleColumns();
  const [top, bottom] = [-camera.y / camera.cellHeight - 2, (camera.height - camera.y) / camera.cellHeight + 1];
  /** @type {(from: number, to: number) => boolean} */
  const inFrame = (from, to) =>
    column[to] >= first - 1 && column[from] < last + 1 && Math.max(row[from], row[to]) >= top && Math.min(row[from], row[to]) <= bottom;

  pen.fillStyle = theme.panel;
  for (let band = first + (first % 2); band <= last && camera.cellWidth >= 12; band += 2) {
    pen.fillRect(columnX(band - 0.5), 0, camera.cellWidth, camera.height);
  }
  const edges = [];
  state.view.edges.forEach((ends, edge) => inFrame(ends[0], ends[1]) && edges.push(edge));
  const actions = actionsWhere((action) => inFrame(action, action));
  drawEdges(pen, edges);
  for (const action of actions) {
    drawBox(pen, action, row[action]);
    if (boxesAreBlank()) continue;
    Object.assign(pen, { globalAlpha: state.roles[action] === "faded" ? 0.4 : 1, fillStyle: inkOn(action) });
    drawLabel(pen, action, row[action], markOf(action));
    pen.globalAlpha = 1;
  }
  const unfaded = actions.filter((action) => state.roles[action] !== "faded");
  if (boxesAreBlank() && camera.boxHeight >= 10) drawStretchLabels(pen, unfaded);
  drawRuler(pen, first, last);
}

/** The edges that belong to the selection. @returns {number[]} */
function chosenEdges() {
  const { kind, index, chain } = state.choice ?? {};
  return kind === "action" ? [...state.incoming[index], ...state.outgoing[index]] : kind === "edge" ? [index] : (chain ?? []);
}

/** Draws `edges`, and the selection's above them. @param {CanvasRenderingContext2D} pen @param {number[]} edges */
function drawEdges(pen, edges) {
  const { choice, criticalEdges, roles, view } = state;
  const scale = clamp(Math.min(camera.cellWidth, camera.cellHeight) / 36, 0.4, 1);
  const chosen = chosenEdges().slice(0, MAX_DRAWN_EDGES);
  const crowded = edges.length > MAX_DRAWN_EDGES;
  const plain = !crowded ? edges : camera.cellWidth < 3 ? [] : edges.filter((edge) => criticalEdges.has(edge)).slice(0, MAX_DRAWN_EDGES);
  for (const edge of plain) {
    const critical = criticalEdges.has(edge);
    pen.globalAlpha = view.edges[edge].some((action) => roles[action] === "faded") ? 0.25 : 1;
    drawEdge(pen, edge, critical ? theme.ink : theme.edge, (critical ? 2.8 : 1.3) * scale);
  }
  pen.globalAlpha = 1;
  chosen.forEach((edge) => drawEdge(pen, edge, theme.accent, choice.kind === "edge" ? 4.5 : 2.5));
  state.drawnEdges = [...chosen, ...plain];
  byId("crowded").hidden = !crowded;
}

/** @param {CanvasRenderingContext2D} pen @param {number} edge @param {string} colour @param {number} width */
function drawEdge(pen, edge, colour, width) {
  const curves = curvesOf(edge);
  const head = isGantt() ? 5 + width : Math.min(6 + width, (camera.cellWidth - camera.boxWidth) * 0.6, camera.boxHeight / 2);
  const [, , control, [tipX, tipY]] = curves.at(-1);
  const angle = Math.atan2(tipY - control[1], tipX - control[0]);
  /** A point that lies behind the tip and to its side. @type {(back: number, side: number) => Point} */
  const nearTip = (back, side) => [tipX - back * Math.cos(angle) - side * Math.sin(angle), tipY - back * Math.sin(angle) + side * Math.cos(angle)];
  if (head >= 3) curves.at(-1)[3] = nearTip(head - 1, 0);
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
  pen.beginPath();
  pen.moveTo(...curves[0][0]);
  curves.forEach((curve) => pen.bezierCurveTo(...curve.slice(1).flat()));
  pen.stroke();
  if (head < 3) return;
  pen.beginPath();
  [nearTip(0, 0), nearTip(head, head * 0.6), nearTip(head, -head * 0.6)].forEach((corner) => pen.lineTo(...corner));
  pen.fill();
}

/** An action's box or bar, without its label. @param {CanvasRenderingContext2D} pen @param {number} action @param {number} row */
function drawBox(pen, action, row) {
  const role = state.roles[action];
  const [x, y] = centreOf(action, row);
  const least = role === "chosen" ? 6 : 1;
  const [width, height] = [Math.max(least, boxWidthOf(action)), Math.max(least, camera.boxHeight)];
  const box = [x - width / 2, y - height / 2, width, height];
  const strength = role === "faded" ? 0.22 : role === "plain" && tagsOf(action).includes("done") ? 0.5 : 1;
  const critical = state.criticalActions.has(action);
  const side = Math.min(width, height);
  pen.fillStyle = pen.strokeStyle = colourOf(action);
  if (side < (isGantt() ? 9 : 6) && role !== "chosen") {
    // In a chart, the name of its task is written across such boxes.
    pen.globalAlpha = (role === "free" ? 0.3 : strength) * (isGantt() && height >= 10 ? 0.55 : 1);
    pen.fillRect(...box);
    Object.assign(pen, { globalAlpha: strength, fillStyle: theme.ink });
    if (critical) pen.fillRect(x - width / 2, y + height / 2, Math.max(1, spanOf(action) * camera.cellWidth), 2);
  } else {
    pen.beginPath();
    pen.roundRect(...box, Math.min(isGantt() ? 3 : 5, side / 5));
    pen.globalAlpha = role === "chosen" ? 1 : role === "free" ? 0 : strength * (side < 10 && !isGantt() ? 0.7 : 0.3);
    pen.fill();
    pen.globalAlpha = strength;
    pen.lineWidth = critical ? clamp(side / 10, 1.6, 2.8) : 1;
    if (critical) pen.strokeStyle = theme.ink;
    if (role === "free") pen.setLineDash([4, 3]);
    pen.stroke();
    pen.setLineDash([]);
  }
  pen.globalAlpha = role === "faded" ? strength : 1;
  drawTags(pen, action, box);
  pen.globalAlpha = 1;
}

/** @param {CanvasRenderingContext2D} pen @param {number} first @param {number} last */
function drawRuler(pen, first, last) {
  pen.fillStyle = theme.paper;
  pen.fillRect(0, 0, camera.width, MARGIN.top - 6);
  Object.assign(pen, { fillStyle: theme.quiet, font: `12px ${FONT}` });
  const stride = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000].find((step) => step * camera.cellWidth >= 60) ?? 5000;
  for (let step = Math.ceil((first + 1) / stride) * stride; step <= last + 1; step += stride) {
    pen.fillText(`layer ${step}`, columnX(step - 1), 12);
  }
}

/** Paints all of the plan in small. @param {CanvasRenderingContext2D} pen @param {number} width A cell's. @param {number} height */
function drawMiniature(pen, width, height) {
  const { column, row, tasks = [] } = state.layout;
  const thickness = clamp(height * 0.75, 1, 14);
  for (const [action, lane] of allBoxes()) {
    pen.globalAlpha = { faded: 0.12, free: 0.3 }[state.roles[action]] ?? 0.85;
    pen.fillStyle = colourOf(action);
    pen.fillRect(column[action] * width, (lane + 0.5) * height - thickness / 2, Math.max(1, width * spanOf(action) * (isGantt() ? 1 : 0.85)), thickness);
  }
  Object.assign(pen, { globalAlpha: 1, strokeStyle: theme.ink, lineWidth: 1.5 });
  for (const task of tasks) {
    pen.fillStyle = task.lateness > 0 ? theme.late : theme.rule;
    pen.fillRect(task.start * width, depthOf(task) * height - 1, Math.max(1, (task.end - task.start) * width), 2);
  }
  pen.fillStyle = theme.accent;
  if (isGantt() && repairShown()) pen.fillRect(repairShown().now * width - 0.5, 0, 1, state.layout.rows * height);
  if (isGantt()) return;
  for (const edge of state.criticalEdges) {
    const [from, to] = state.view.edges[edge].map((action) => [(column[action] + 0.42) * width, (row[action] + 0.5) * height]);
    pen.moveTo(...from);
    pen.lineTo(...to);
  }
  pen.stroke();
}

function drawOverview() {
  const map = byId("map");
  const { columns, rows } = state.layout;
  const [width, height] = [map.clientWidth / (columns || 1), map.clientHeight / Math.max(1, rows)];
  if (overview.stale) drawMiniature(blank(overview.picture, map), width, height);
  overview.stale = false;
  const pen = blank(map);
  pen.drawImage(overview.picture, 0, 0, map.clientWidth, map.clientHeight);
  const [from, to] = isGantt() ? visibleTimes() : [0, camera.width].map((x) => (x - camera.x) / camera.cellWidth);
  const [left, right] = [from, to].map((column) => clamp(column * width, 1, map.clientWidth - 1));
  const [top, bottom] = [0, camera.height].map((y) => clamp(((y - camera.y) / camera.cellHeight) * height, 1, map.clientHeight - 1));
  Object.assign(pen, { strokeStyle: theme.accent, lineWidth: 2 });
  pen.strokeRect(left, top, right - left, bottom - top);
  const whole = columns === 0 || (left === 1 && right === map.clientWidth - 1 && top === 1 && bottom === map.clientHeight - 1);
  byId("range").textContent = whole
    ? `Overview: the whole plan is shown above.${camera.zoom < 1 ? " Double-click a place to read its actions." : ""}`
    : `Overview: the framed part${framedPart()} is shown above. Drag the frame, or choose Fit all.`;
}

/** Which times or layers are in the frame, in brackets. @returns {string} */
function framedPart() {
  if (isGantt()) {
    const digits = Math.max(0, Math.ceil(Math.log10(camera.cellWidth / 50)));
    return ` (${period(...visibleTimes().map((time) => Number(time.toFixed(Math.min(digits, 20)))))})`;
  }
  const [[first, last], { columns }] = [visibleColumns(), state.layout];
  return last - first + 1 < columns ? ` (layers ${first + 1} to ${last + 1} of ${columns.toLocaleString("en")})` : "";
}
