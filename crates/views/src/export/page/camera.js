// Which part of the order is on the screen. Columns and rows scale apart from each other, because
// plans are far longer than wide or far wider than long, and text keeps its size.

/** At zoom 1, a cell holds any label whole. */
const CELL = { width: 190, height: 42 };
/** Between boxes, for arrows. */
const GAP = { width: 0, height: 12 };
const MARGIN = { left: 12, side: 12, top: 28, bottom: 8 };
const MAX_ZOOM = 2.5;

const camera = {
  zoom: 1,
  /** The reader asked for the whole plan, which then holds for the other stages too. */
  showsAll: false,
  /** Where the grid's first cell begins, in pixels. */
  x: 0, y: 0,
  width: 0, height: 0,
  cellWidth: 0, cellHeight: 0,
  boxWidth: 0, boxHeight: 0,
};

/** The cell size at which the whole order fills the frame. @returns {{width: number, height: number}} */
function fittingCell() {
  const { columns, rows } = state.layout;
  return {
    width: Math.max(1, camera.width - MARGIN.left - MARGIN.side) / Math.max(1, columns),
    height: Math.max(1, camera.height - MARGIN.top - MARGIN.bottom) / Math.max(1, rows),
  };
}

/** @param {number} zoom */
function setZoom(zoom) {
  const fit = fittingCell();
  camera.zoom = clamp(zoom, Math.min(1, fit.width / CELL.width, fit.height / CELL.height), MAX_ZOOM);
  camera.cellWidth = Math.max(camera.zoom * CELL.width, Math.min(fit.width, 1.7 * CELL.width));
  camera.cellHeight = Math.max(Math.min(camera.zoom, 1.5) * CELL.height, Math.min(fit.height, 1.3 * CELL.height));
  camera.boxWidth = camera.cellWidth - Math.min(1, camera.cellWidth / CELL.width) * GAP.width;
  camera.boxHeight = camera.cellHeight - Math.min(1.5, camera.cellHeight / CELL.height) * GAP.height;
}

/** @param {number} action @returns {number} */
const boxWidthOf = (action) => (isGantt() ? Math.max(2, spanOf(action) * camera.cellWidth) : camera.boxWidth);

/** Moves the grid as far as it stays in the frame. @param {number} x @param {number} y */
function moveTo(x, y) {
  const { columns, rows } = state.layout;
  /** @type {(at: number, size: number, low: number, high: number) => number} */
  const keep = (at, size, low, high) => (size <= high - low ? (low + high - size) / 2 : clamp(at, high - size, low));
  camera.x = keep(x, columns * camera.cellWidth, MARGIN.left, camera.width - MARGIN.side);
  camera.y = keep(y, rows * camera.cellHeight, MARGIN.top, camera.height - MARGIN.bottom);
  requestDraw();
}

/** @param {number} column @returns {number} */
const columnX = (column) => camera.x + (column + 0.5) * camera.cellWidth;

/** @param {number} row @returns {number} */
const rowY = (row) => camera.y + (row + 0.5) * camera.cellHeight;

/** @param {number} action @param {number} [row] @returns {[number, number]} */
const centreOf = (action, row = state.layout.row[action]) => [columnX(state.layout.column[action] + (spanOf(action) - 1) / 2), rowY(row)];

/** Each action with a row that it is drawn in. @returns {[number, number][]} */
const allBoxes = () => [...state.layout.row.entries(), ...(state.layout.copies ?? [])];

/** Zooms, and keeps what is at (x, y) there. @param {number} factor @param {number} [x] @param {number} [y] */
function zoomBy(factor, x = camera.width / 2, y = camera.height / 2) {
  const column = (x - camera.x) / camera.cellWidth;
  const row = (y - camera.y) / camera.cellHeight;
  if (factor !== 1) camera.showsAll = factor === 0;
  setZoom(camera.showsAll ? 0 : camera.zoom * factor);
  moveTo(x - column * camera.cellWidth, y - row * camera.cellHeight);
}

/** Zooms in round (x, y) until the boxes hold their labels. @param {number} x @param {number} y */
const zoomToRead = (x, y) => zoomBy(Math.max(1, 1 / camera.zoom), x, y);

/** Shows as much of the plan's beginning as can be read. */
function showBeginning() {
  const label = labelSize();
  GAP.width = isGantt() ? 0 : 28;
  Object.assign(CELL, { width: label.width + GAP.width, height: label.height + GAP.height });
  MARGIN.left = MARGIN.side + laneNamesWidth();
  setZoom(camera.showsAll ? 0 : 1);
  moveTo(Infinity, Infinity);
  if (state.layout.critical.length > 0) bringIntoView(state.layout.critical[0]);
}

/** @param {number} action */
function bringIntoView(action) {
  const [x, y] = centreOf(action);
  const [halfWidth, halfHeight] = [Math.min(boxWidthOf(action), camera.width / 2) / 2, camera.boxHeight / 2];
  const dx = x < MARGIN.left - MARGIN.side + halfWidth || x > camera.width - halfWidth ? camera.width / 2 - x : 0;
  const dy = y < MARGIN.top + halfHeight || y > camera.height - halfHeight ? camera.height / 2 - y : 0;
  moveTo(camera.x + dx, camera.y + dy);
}

/**
 * The corners of an edge: out of its first box, along its track, into its second box.
 * @param {number} edge @returns {[number, number][]}
 */
function routeOf(edge) {
  const [from, to] = state.view.edges[edge];
  const [[x1, y1], [x2, y2]] = [centreOf(from), centreOf(to)];
  const [start, end] = [x1 + boxWidthOf(from) / 2, x2 - boxWidthOf(to) / 2];
  const { column, tracks } = state.layout;
  if (isGantt() || column[to] === column[from] + 1) return [[start, y1], [end, y2]];
  const gap = camera.cellWidth - camera.boxWidth;
  // A track between two rows keeps to the gap between their boxes, however narrow that is.
  const gutter = Math.floor(tracks[edge]) + 0.5;
  const y = Number.isInteger(tracks[edge])
    ? rowY(tracks[edge])
    : rowY(gutter) + (tracks[edge] - gutter) * (camera.cellHeight - camera.boxHeight);
  return [[start, y1], [start + gap, y], [end - gap, y], [end, y2]];
}

/** @param {[number, number]} point @param {[number, number]} a @param {[number, number]} b @returns {number} */
function distanceToBend([x, y], [x1, y1], [x2, y2]) {
  if (x < x1 - 2 || x > x2 + 2) return Infinity;
  if (y1 === y2) return Math.abs(y - y1);
  const pieces = clamp(Math.ceil(Math.abs(y2 - y1) / 3), 16, 400);
  let least = Infinity;
  for (let piece = 0; piece <= pieces; piece++) {
    const t = piece / pieces;
    const along = 1.5 * t * (1 - t) + t ** 3;
    least = Math.min(least, Math.hypot(x1 + (x2 - x1) * along - x, y1 + (y2 - y1) * t * t * (3 - 2 * t) - y));
  }
  return least;
}

/** What is drawn at a point. @param {number} x @param {number} y @returns {?Choice} */
function pick(x, y) {
  const { row } = state.layout;
  const box = allBoxes().find(([action, lane]) => Math.abs(rowY(lane) - y) <= Math.max(3, camera.boxHeight / 2)
    && Math.abs(centreOf(action)[0] - x) <= Math.max(3, boxWidthOf(action) / 2));
  if (box) return { kind: "action", index: box[0] };
  let [nearest, least] = [null, 8];
  state.drawnEdges.forEach((index) => {
    const [from, to] = state.view.edges[index];
    if (x < centreOf(from)[0] || x > centreOf(to)[0]) return;
    if (y < rowY(Math.min(row[from], row[to]) - 1) || y > rowY(Math.max(row[from], row[to]) + 1)) return;
    const route = routeOf(index);
    const distance = Math.min(...route.slice(1).map((corner, place) => distanceToBend([x, y], route[place], corner)));
    if (distance < least) [nearest, least] = [{ kind: "edge", index }, distance];
  });
  return nearest;
}
