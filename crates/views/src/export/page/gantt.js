// What a Gantt chart has beside its bars: an axis of time, and the lanes' names.

const WIDEST_LANE_NAME = 220;

/** @returns {number} */
function laneNamesWidth() {
  if (!isGantt()) return 0;
  const pen = Object.assign(byId("graph").getContext("2d"), { font: BOLD });
  return Math.min(WIDEST_LANE_NAME, state.layout.lanes.reduce((most, name) => Math.max(most, widthOf(pen, name)), 0)) + 8;
}

/** Draws lines at round times, then the bars, then the times above them. @param {CanvasRenderingContext2D} pen @param {() => void} drawBars */
function drawTimeAxis(pen, drawBars) {
  const perUnit = camera.cellWidth / state.layout.unit;
  const power = 10 ** Math.floor(Math.log10(80 / perUnit));
  const step = [1, 2, 5, 10].find((factor) => factor * power * perUnit >= 80) * power;
  const last = Math.min(state.layout.columns * camera.cellWidth + 1, camera.width - camera.x) / perUnit;
  const times = [];
  for (let index = Math.max(0, Math.ceil(-camera.x / perUnit / step)); index * step <= last; index++) times.push(index * step);
  pen.fillStyle = theme.rule;
  times.forEach((time) => pen.fillRect(camera.x + time * perUnit, 0, 1, camera.height));
  drawBars();
  pen.fillStyle = theme.paper;
  pen.fillRect(0, 0, camera.width, MARGIN.top - 6);
  Object.assign(pen, { fillStyle: theme.quiet, font: REGULAR });
  times.forEach((time) => pen.fillText(Number(time.toPrecision(12)), camera.x + time * perUnit, 12));
}

/** They stay in sight while the bars move. @param {CanvasRenderingContext2D} pen */
function drawLaneNames(pen) {
  const right = Math.max(MARGIN.left, camera.x) - 8;
  pen.fillStyle = theme.paper;
  pen.fillRect(0, MARGIN.top - 6, MARGIN.left - 4, camera.height);
  if (camera.cellHeight < 12) return;
  Object.assign(pen, { fillStyle: theme.ink, font: BOLD, textAlign: "right" });
  state.layout.lanes.forEach((name, row) => {
    if (rowY(row) > MARGIN.top && rowY(row) < camera.height) pen.fillText(name, right, rowY(row), WIDEST_LANE_NAME);
  });
}
