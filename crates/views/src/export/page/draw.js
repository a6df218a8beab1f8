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
  for (const name of ["paper", "panel", "rule", "ink", "quiet", "edge", "accent", "before", "after", "free"]) {
    theme[name] = style.getPropertyValue(`--${name}`).trim();
  }
}

function requestDraw() {
  if (drawRequested) return;
  drawRequested = true;
  requestAnimationFrame(() => {
    drawRequested = false;
    drawOrder();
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
const markOf = (action) => MARKS[state.roles[action]] ?? (state.groupOf[action] === null ? "" : letters(state.groupOf[action]));

/** The first and last column in the frame. @returns {[number, number]} */
function visibleColumns() {
  const last = Math.ceil((camera.width - camera.x) / camera.cellWidth) - 1;
  return [Math.max(0, Math.floor(-camera.x / camera.cellWidth)), Math.min(Math.ceil(state.layout.columns) - 1, last)];
}

function drawOrder() {
  const pen = blank(byId("graph"));
  const { column, row } = state.layout;
  const [first, last] = visibleColumns();
  const [top, bottom] = [-camera.y / camera.cellHeight - 2, (camera.height - camera.y) / camera.cellHeight + 1];
  /** @type {(from: number, to: number) => boolean} */
  const inFrame = (from, to) =>
    column[to] + spanOf(to) > first - 1 && column[from] < last + 1 && Math.max(row[from], row[to]) >= top && Math.min(row[from], row[to]) <= bottom;

  pen.fillStyle = theme.panel;
  for (let band = first + (first % 2); band <= last && camera.cellWidth >= 12 && !isGantt(); band += 2) {
    pen.fillRect(columnX(band - 0.5), 0, camera.cellWidth, camera.height);
  }
  const edges = [];
  state.view.edges.forEach((ends, edge) => inFrame(ends[0], ends[1]) && edges.push(edge));
  const boxes = allBoxes().filter(([action, lane]) => column[action] + spanOf(action) >= first && column[action] < last + 1 && lane >= top && lane <= bottom);
  if (isGantt()) {
    drawTimeAxis(pen, () => {
      boxes.forEach(([action, lane]) => drawAction(pen, action, lane));
      drawEdges(pen, edges);
    });
    drawLaneNames(pen);
    return;
  }
  drawEdges(pen, edges);
  boxes.forEach(([action, lane]) => drawAction(pen, action, lane));
  const unfaded = boxes.map(([action]) => action).filter((action) => state.roles[action] !== "faded");
  if (boxesAreBlank() && camera.boxHeight >= 10) drawStretchLabels(pen, unfaded);
  drawRuler(pen, first, last);
}

/** @param {CanvasRenderingContext2D} pen @param {number[]} edges */
function drawEdges(pen, edges) {
  const { choice, roles, view } = state;
  const scale = clamp(Math.min(camera.cellWidth, camera.cellHeight) / 36, 0.4, 1);
  /** @type {(edge: number) => boolean} */
  const isChosen = (edge) =>
    choice.kind === "edge" ? edge === choice.index : choice.kind === "action" && view.edges[edge].includes(choice.index);
  const chosen = choice ? edges.filter(isChosen).slice(0, MAX_DRAWN_EDGES) : [];
  const crowded = edges.length > MAX_DRAWN_EDGES && !isGantt();
  // In a Gantt chart, arrows would cross the bars.
  const plain = isGantt() ? [] : !crowded ? edges : camera.cellWidth < 3 ? [] : edges.filter(isCritical);
  for (const edge of plain) {
    const critical = isCritical(edge);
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
  const route = routeOf(edge);
  const head = Math.min(6 + width, (camera.cellWidth - camera.boxWidth) * 0.6, camera.boxHeight / 2);
  const [tipX, tipY] = route.at(-1);
  if (head >= 3) route.at(-1)[0] -= head - 1;
  Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: width });
  pen.beginPath();
  pen.moveTo(...route[0]);
  route.slice(1).forEach(([x, y], place) => {
    const [lastX, lastY] = route[place];
    pen.bezierCurveTo((lastX + x) / 2, lastY, (lastX + x) / 2, y, x, y);
  });
  pen.stroke();
  if (head < 3) return;
  pen.beginPath();
  pen.moveTo(tipX, tipY);
  pen.lineTo(tipX - head, tipY - head * 0.6);
  pen.lineTo(tipX - head, tipY + head * 0.6);
  pen.fill();
}

/** @param {CanvasRenderingContext2D} pen @param {number} action @param {number} row */
function drawAction(pen, action, row) {
  const role = state.roles[action];
  const [x, y] = centreOf(action, row);
  const least = role === "chosen" ? 6 : 1;
  const [width, height] = [Math.max(least, boxWidthOf(action)), Math.max(least, camera.boxHeight)];
  const box = [x - width / 2, y - height / 2, width, height];
  const strength = role === "faded" ? 0.22 : 1;
  const critical = state.onPath[action] >= 0;
  const side = Math.min(width, height);
  pen.fillStyle = pen.strokeStyle = colourOf(action);
  if (side < 6) {
    pen.globalAlpha = role === "free" ? 0.3 : strength;
    pen.fillRect(...box);
    pen.fillStyle = theme.ink;
    if (critical) pen.fillRect(x - width / 2, y + height / 2, Math.max(1, spanOf(action) * camera.cellWidth), 2);
  } else {
    pen.beginPath();
    pen.roundRect(...box, Math.min(5, side / 5));
    pen.globalAlpha = role === "chosen" ? 1 : role === "free" ? 0 : strength * (side < 10 ? 0.7 : 0.3);
    pen.fill();
    pen.globalAlpha = strength;
    pen.lineWidth = critical ? clamp(side / 10, 1.6, 2.8) : 1;
    if (critical) pen.strokeStyle = theme.ink;
    if (role === "free") pen.setLineDash([4, 3]);
    pen.stroke();
    pen.setLineDash([]);
    pen.globalAlpha = role === "faded" ? 0.4 : 1;
    pen.fillStyle = role === "chosen" ? theme.paper : theme.ink;
    if (isGantt() || !boxesAreBlank()) drawLabel(pen, action, row, markOf(action));
  }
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

function drawOverview() {
  const map = byId("map");
  const { column, row, columns, rows } = state.layout;
  const [width, height] = [map.clientWidth / Math.max(1, columns), map.clientHeight / Math.max(1, rows)];
  if (overview.stale) {
    overview.stale = false;
    const pen = blank(overview.picture, map);
    const thickness = clamp(height * 0.75, 1, 14);
    state.roles.forEach((role, action) => {
      pen.globalAlpha = { faded: 0.12, free: 0.3 }[role] ?? 0.85;
      pen.fillStyle = colourOf(action);
      pen.fillRect(column[action] * width, (row[action] + 0.5) * height - thickness / 2, Math.max(1, width * (spanOf(action) - 0.15)), thickness);
    });
    Object.assign(pen, { globalAlpha: 1, strokeStyle: theme.ink, lineWidth: 1.5 });
    state.layout.critical.forEach((action) => pen.lineTo((column[action] + spanOf(action) * 0.42) * width, (row[action] + 0.5) * height));
    pen.stroke();
  }
  const pen = blank(map);
  pen.drawImage(overview.picture, 0, 0, map.clientWidth, map.clientHeight);
  const left = clamp((-camera.x / camera.cellWidth) * width, 1, map.clientWidth);
  const top = clamp((-camera.y / camera.cellHeight) * height, 1, map.clientHeight);
  const right = clamp(((camera.width - camera.x) / camera.cellWidth) * width, 0, map.clientWidth - 1);
  const bottom = clamp(((camera.height - camera.y) / camera.cellHeight) * height, 0, map.clientHeight - 1);
  Object.assign(pen, { strokeStyle: theme.accent, lineWidth: 2 });
  pen.strokeRect(left, top, right - left, bottom - top);
  const [first, last] = visibleColumns();
  const whole = first === 0 && last >= columns - 1 && top === 1 && bottom === map.clientHeight - 1;
  const layers = last - first + 1 < columns && !isGantt() ? ` (layers ${first + 1} to ${last + 1} of ${columns.toLocaleString("en")})` : "";
  byId("range").textContent = whole
    ? `Overview: the whole plan is shown above.${camera.zoom < 1 ? " Double-click a place to read its actions." : ""}`
    : `Overview: the framed part${layers} is shown above. Drag the frame, or choose Fit all.`;
}
