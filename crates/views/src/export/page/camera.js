// Which part of the order is on the screen. Columns and rows scale apart from each other, because
// plans are far longer than wide or far wider than long, and text keeps its size.

/** At zoom 1, a box holds any label whole. In a chart, a bar of the usual length does. `label` is the width of that box. */
const CELL = { width: 190, height: 42, label: 190 };
/** Between boxes, for arrows and slack. */
const GAP = { width: 0, height: 12 };
const MARGIN = { left: 12, right: 12, top: 28, bottom: 8 };
/** A chart zooms in further, since some of its actions may be far shorter than the usual one. */
const MAX_ZOOM = { layers: 2.5, chart: 500 };

const camera = {
  zoom: 1,
  /** The reader asked for the whole plan, which then holds for the other stages too. */
  showsAll: false,
  /** The whole plan is in the frame, and stays there if the window changes. */
  isWhole: false,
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
    width: Math.max(1, camera.width - MARGIN.left - MARGIN.right) / (columns || 1),
    height: Math.max(1, camera.height - MARGIN.top - MARGIN.bottom) / Math.max(1, rows),
  };
}

/** A label takes no more room than this, however wide its box is. @returns {number} */
const widestLabel = () => 1.7 * (CELL.label + GAP.width);

/** @param {number} zoom */
function setZoom(zoom) {
  const fit = fittingCell();
  camera.zoom = clamp(zoom, Math.min(1, fit.width / CELL.width, fit.height / CELL.height), isGantt() ? MAX_ZOOM.chart : MAX_ZOOM.layers);
  camera.cellWidth = Math.max(camera.zoom * CELL.width, isGantt() ? fit.width : Math.min(fit.width, widestLabel()));
  camera.cellHeight = Math.max(Math.min(camera.zoom, isGantt() ? 1 : 1.5) * CELL.height, Math.min(fit.height, 1.3 * CELL.height));
  camera.boxWidth = camera.cellWidth - Math.min(1, camera.cellWidth / CELL.width) * GAP.width;
  camera.boxHeight = camera.cellHeight - Math.min(1.5, camera.cellHeight / CELL.height) * GAP.height;
}

/** @param {number} action @returns {number} */
const boxWidthOf = (action) => (isGantt() ? Math.max(1, spanOf(action) * camera.cellWidth) : camera.boxWidth);

/** Moves the grid as far as it stays in the frame. @param {number} x @param {number} y */
function moveTo(x, y) {
  const { columns, rows } = state.layout;
  /** @type {(at: number, size: number, low: number, high: number) => number} */
  const keep = (at, size, low, high) => (size > high - low ? clamp(at, high - size, low) : isGantt() ? low : (low + high - size) / 2);
  camera.x = keep(x, columns * camera.cellWidth, MARGIN.left, camera.width - MARGIN.right);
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
  if (factor !== 1) camera.showsAll = camera.isWhole = factor === 0;
  setZoom(camera.isWhole ? 0 : camera.zoom * factor);
  moveTo(x - column * camera.cellWidth, y - row * camera.cellHeight);
}

/**
 * Zooms in round (x, y) until the boxes hold their labels. A chart goes there in steps, since its long actions can be
 * read much sooner than its usual ones.
 * @param {number} x @param {number} y
 */
const zoomToRead = (x, y) => zoomBy(clamp(1 / camera.zoom, 1, isGantt() ? 6 : Infinity), x, y);

/** Shows a chart's whole time, and of layers as much of the beginning as can be read. */
function showBeginning() {
  const label = labelSize();
  GAP.width = isGantt() ? 0 : 28;
  Object.assign(MARGIN, { left: 12 + laneNamesWidth(), right: isGantt() ? 20 : 12 });
  const fit = fittingCell();
  const width = isGantt() ? Math.max(fit.width, label.width / state.layout.usualSpan) : label.width + GAP.width;
  Object.assign(CELL, { width, height: label.height + GAP.height, label: label.width });
  // Lanes that are too many to name run on below the frame.
  camera.isWhole = camera.showsAll || (isGantt() && fit.height >= 12);
  setZoom(camera.isWhole ? 0 : isGantt() ? fit.width / width : 1);
  moveTo(Infinity, Infinity);
  if (!isGantt() && state.plan.ids.length > 0) bringIntoView([firstAction()]);
}

/** Fills the frame with a stretch of the chart. @param {number} from @param {number} to */
function showStretch(from, to) {
  camera.isWhole = false;
  setZoom((camera.width - MARGIN.left - MARGIN.right) / (to - from) / CELL.width);
  moveTo(MARGIN.left - from * camera.cellWidth, Infinity);
}

/** Moves to the first of some actions, unless one of them is in sight. @param {number[]} actions */
function bringIntoView(actions) {
  /** @type {(action: number) => [number, number]} */
  const wayTo = (action) => {
    const [x, y] = centreOf(action);
    const [halfWidth, halfHeight] = [Math.min(boxWidthOf(action), camera.width / 2) / 2, camera.boxHeight / 2];
    const dx = x < MARGIN.left - 12 + halfWidth || x > camera.width - halfWidth ? camera.width / 2 - x : 0;
    const dy = y < MARGIN.top + halfHeight || y > camera.height - halfHeight ? camera.height / 2 - y : 0;
    return [dx, dy];
  };
  if (actions.length === 0 || actions.some((action) => wayTo(action).every((way) => way === 0))) return;
  const [dx, dy] = wayTo(actions[0]);
  moveTo(camera.x + dx, camera.y + dy);
}
