// The frame of a Gantt chart: its rows, its axis of time, and the lanes' names. A column of the grid is a unit of time.

const WIDEST_LANE_NAME = 220;
/** The gap between the lanes and the tasks, in rows. */
const TASKS_GAP = 0.3;

/** Adds what the script needs to the chart that the page holds. @param {Gantt} gantt */
function prepareChart(gantt) {
  const taskRows = gantt.tasks.reduce((most, task) => Math.max(most, task.row + 1), 0);
  // However many tasks run at once, they leave the lanes their share of the height.
  gantt.taskShare = Math.min(0.55, (1.3 * Math.max(6, gantt.lanes.length)) / taskRows);
  gantt.rows = gantt.lanes.length + (taskRows > 0 ? TASKS_GAP + taskRows * gantt.taskShare : 0);
  gantt.actionsIn = gantt.lanes.map(() => []);
  for (const [action, lane] of [...gantt.row.entries(), ...gantt.copies]) gantt.actionsIn[lane].push(action);
  gantt.actionsIn.forEach((actions) => actions.sort(byTime));
  gantt.tasks.forEach((task) => (task.actions = actionsOf(choiceOf(task.node))));
  const spans = gantt.span.filter((span) => span > 0).sort((a, b) => a - b);
  gantt.usualSpan = spans[spans.length >> 1] ?? 1;
}

/** @param {number} a @param {number} b @returns {number} */
function byTime(a, b) {
  const { column, span } = state.view.gantt;
  return column[a] - column[b] || span[a] - span[b] || a - b;
}

/** @param {number} time @returns {number} */
const timeX = (time) => camera.x + time * camera.cellWidth;

/** @returns {[number, number]} The first and the last time in the frame. */
const visibleTimes = () => [MARGIN.left, camera.width - MARGIN.right].map((x) => clamp((x - camera.x) / camera.cellWidth, 0, state.layout.columns));

/** The middle of a task's bar, in rows from the top. @param {TaskBar} task @returns {number} */
const depthOf = (task) => state.layout.lanes.length + TASKS_GAP + (task.row + 0.5) * state.layout.taskShare;

/** @param {TaskBar} task @returns {number} */
const taskY = (task) => camera.y + depthOf(task) * camera.cellHeight;

/** @returns {number} */
const taskRowHeight = () => state.layout.taskShare * camera.cellHeight;

/** @returns {number} */
function laneNamesWidth() {
  if (!isGantt()) return 0;
  const pen = Object.assign(byId("graph").getContext("2d"), { font: BOLD });
  return Math.min(WIDEST_LANE_NAME, ["tasks", ...state.layout.lanes].reduce((most, name) => Math.max(most, widthOf(pen, name)), 0)) + 8;
}

/** @param {CanvasRenderingContext2D} pen */
function drawChart(pen) {
  const { lanes, tasks, makespan } = state.layout;
  const [from, to] = visibleTimes();
  pen.font = REGULAR;
  const times = roundTimes(from, to, Math.max(64, widthOf(pen, clock(Math.round(to))) + 24) / camera.cellWidth);
  drawPast(pen);
  pen.fillStyle = theme.rule;
  times.forEach((time) => pen.fillRect(timeX(time), 0, 1, camera.height));
  if (tasks.length > 0) pen.fillRect(0, rowY(lanes.length - 0.5 + TASKS_GAP / 2), camera.width, 1);
  pen.fillStyle = theme.quiet;
  pen.fillRect(timeX(makespan), 0, 1, camera.height);

  /** @type {(y: number) => boolean} */
  const isInFrame = (y) => y > -camera.cellHeight && y < camera.height + camera.cellHeight;
  lanes.forEach((_, lane) => isInFrame(rowY(lane)) && drawLane(pen, lane));
  tasks.forEach((task) => isInFrame(taskY(task)) && drawTask(pen, task));
  drawNowLine(pen);
  drawEdges(pen, []);

  drawLaneNames(pen);
  pen.fillStyle = theme.paper;
  pen.fillRect(0, 0, camera.width, MARGIN.top - 6);
  const [takenFrom, takenTo] = drawNowLabel(pen);
  Object.assign(pen, { fillStyle: theme.quiet, font: REGULAR, textAlign: "center" });
  for (const time of times) {
    const half = widthOf(pen, clock(time)) / 2;
    const x = clamp(timeX(time), half, camera.width - half);
    if (x + half < takenFrom || x - half > takenTo) pen.fillText(clock(time), x, 12);
  }
}

/** They stay in sight while the bars move. @param {CanvasRenderingContext2D} pen */
function drawLaneNames(pen) {
  const { choice, layout } = state;
  pen.fillStyle = theme.paper;
  pen.fillRect(0, 0, MARGIN.left - 4, camera.height);
  if (camera.cellHeight < 12) return;
  Object.assign(pen, { font: BOLD, textAlign: "right" });
  layout.lanes.forEach((name, lane) => {
    pen.fillStyle = choice?.kind === "lane" && choice.index === lane ? theme.accent : theme.ink;
    if (rowY(lane) > 0 && rowY(lane) < camera.height) pen.fillText(name, MARGIN.left - 8, rowY(lane), WIDEST_LANE_NAME);
  });
  pen.fillStyle = theme.quiet;
  if (layout.tasks.length > 0) pen.fillText("tasks", MARGIN.left - 8, rowY(layout.lanes.length - 0.5 + TASKS_GAP) + 8);
}
