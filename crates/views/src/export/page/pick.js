// Where the arrows run, and what lies under the pointer.

/**
 * @typedef {[number, number]} Point
 * @typedef {[Point, Point, Point, Point]} Curve A cubic Bézier curve: its start, two control points and its end.
 */

/** The corners of an edge between layers: out of its first box, along its track, into its second box. @param {number} edge @returns {Point[]} */
function routeOf(edge) {
  const [from, to] = state.view.edges[edge];
  const [[x1, y1], [x2, y2]] = [centreOf(from), centreOf(to)];
  const [start, end] = [x1 + camera.boxWidth / 2, x2 - camera.boxWidth / 2];
  const { column, tracks } = state.layout;
  if (column[to] === column[from] + 1) return [[start, y1], [end, y2]];
  const gap = camera.cellWidth - camera.boxWidth;
  // A track between two rows keeps to the gap between their boxes, however narrow that is.
  const gutter = Math.floor(tracks[edge]) + 0.5;
  const y = Number.isInteger(tracks[edge])
    ? rowY(tracks[edge])
    : rowY(gutter) + (tracks[edge] - gutter) * (camera.cellHeight - camera.boxHeight);
  return [[start, y1], [start + gap, y], [end - gap, y], [end, y2]];
}

/** An arrow in a chart. Bars of one lane may touch, so there it arches below them. @param {number} edge @returns {Curve} */
function curveBetweenBars(edge) {
  const [from, to] = state.view.edges[edge];
  const [end, start] = [timeX(runOf(from)[1]), timeX(runOf(to)[0])];
  const [y1, y2] = [centreOf(from)[1], centreOf(to)[1]];
  if (y1 !== y2) {
    const swing = Math.max(24, (start - end) / 2);
    return [[end, y1], [end + swing, y1], [start - swing, y2], [start, y2]];
  }
  const [x1, x2] = [end - Math.min(14, boxWidthOf(from) / 2), start + Math.min(14, boxWidthOf(to) / 2)];
  const y = y1 + camera.boxHeight / 2;
  return [[x1, y], [x1, y + 20], [x2, y + 20], [x2, y]];
}

/** @param {number} edge @returns {Curve[]} */
function curvesOf(edge) {
  if (isGantt()) return [curveBetweenBars(edge)];
  const route = routeOf(edge);
  return route.slice(1).map(([x2, y2], place) => {
    const [x1, y1] = route[place];
    return [[x1, y1], [(x1 + x2) / 2, y1], [(x1 + x2) / 2, y2], [x2, y2]];
  });
}

/** @param {Curve} curve @param {number} t From 0 at its start to 1 at its end. @returns {Point} */
function pointOn([a, b, c, d], t) {
  const s = 1 - t;
  return [0, 1].map((axis) => s ** 3 * a[axis] + 3 * s * t * (s * b[axis] + t * c[axis]) + t ** 3 * d[axis]);
}

/** @param {Point} point @param {Curve} curve @param {number} reach @returns {number} It is infinite beyond `reach`. */
function distanceTo(point, curve, reach) {
  const extents = [0, 1].map((axis) => [Math.min, Math.max].map((most) => most(...curve.map((corner) => corner[axis]))));
  if (extents.some(([low, high], axis) => point[axis] < low - reach || point[axis] > high + reach)) return Infinity;
  const pieces = clamp(Math.ceil((extents[0][1] - extents[0][0] + extents[1][1] - extents[1][0]) / 2), 16, 20000);
  let least = Infinity;
  for (let piece = 0; piece <= pieces; piece++) {
    const [x, y] = pointOn(curve, piece / pieces);
    least = Math.min(least, Math.hypot(x - point[0], y - point[1]));
  }
  return least <= reach ? least : Infinity;
}

/** The candidate at the least finite distance. @template T @param {T[]} candidates @param {(candidate: T) => number} distance @returns {T|undefined} */
function nearest(candidates, distance) {
  let [best, least] = [undefined, Infinity];
  for (const candidate of candidates) {
    const own = distance(candidate);
    if (own < least) [best, least] = [candidate, own];
  }
  return best;
}

/** @param {Point} point @param {number} reach @returns {?Choice} */
function edgeAt(point, reach) {
  const index = nearest(state.drawnEdges, (edge) => Math.min(...curvesOf(edge).map((curve) => distanceTo(point, curve, reach))));
  return index === undefined ? null : { kind: "edge", index };
}

/** A box that is too small to hit can be missed by a few pixels. @param {Point} point @returns {?Choice} */
function actionAt([x, y]) {
  const inRow = allBoxes().filter(([, row]) => Math.abs(rowY(row) - y) <= Math.max(3, camera.boxHeight / 2));
  const box = nearest(inRow, ([action, row]) => {
    const [offset, half] = [Math.abs(centreOf(action)[0] - x), boxWidthOf(action) / 2];
    return offset > Math.max(3, half) ? Infinity : Math.max(0, offset - half) + Math.abs(rowY(row) - y);
  });
  return box ? { kind: "action", index: box[0] } : null;
}

/** @param {Point} point @returns {?Choice} */
function taskBarAt([x, y]) {
  const isHit = (task) => {
    const [left, right] = task.extent.map(timeX);
    return Math.abs(taskY(task) - y) <= taskRowHeight() / 2 && x >= left - 4 && x <= right + 4;
  };
  const task = state.layout.tasks.find(isHit);
  return task ? choiceOf(task.node) : null;
}

/** What is drawn at a point. A chart has its arrows above its bars, and layers have them below. @param {number} x @param {number} y @returns {?Choice} */
function pick(x, y) {
  if (!isGantt()) return actionAt([x, y]) ?? edgeAt([x, y], 10);
  if (x >= MARGIN.left - 4) return edgeAt([x, y], 4) ?? actionAt([x, y]) ?? edgeAt([x, y], 10) ?? taskBarAt([x, y]);
  const index = Math.floor((y - camera.y) / camera.cellHeight);
  return index in state.layout.lanes ? { kind: "lane", index } : null;
}
