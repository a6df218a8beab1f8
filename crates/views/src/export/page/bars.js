// The content of a Gantt chart: the bars of actions with their slack, the breaks, and the bars of tasks.

/** Short bars of one task share a label if no more than this many pixels lie between them. */
const NEAR = 3;

/** Whether some of a stretch of time is in the frame. @param {number} from @param {number} to @returns {boolean} */
const isInSight = (from, to) => timeX(to) >= MARGIN.left - 8 && timeX(from) <= camera.width + 8;

/** The part of a stretch of time that is in the frame, as two x. @param {number} from @param {number} to @returns {[number, number]} */
const inSight = (from, to) => [from, to].map((time) => clamp(timeX(time), MARGIN.left - 4, camera.width));

/** The first of `texts`, which get ever shorter, that fits. @param {CanvasRenderingContext2D} pen @param {string[]} texts @param {number} room @returns {string|undefined} */
const longestWithin = (pen, texts, room) => texts.find((text) => widthOf(pen, text) <= room);

/** The names of an action's task, or of its group in another colouring. @param {number} action @returns {string[]} */
const groupNames = (action) => state.grouping.groups[state.groupOf[action]]?.names ?? [];

/** @param {CanvasRenderingContext2D} pen @param {number} lane */
function drawLane(pen, lane) {
  const { actionsIn, breaks, slack } = state.layout;
  breaks[lane].forEach(({ from, to }) => drawBreak(pen, lane, from, to));
  drawLoss(pen, lane);
  /** @type {{action: number, left: number, right: number}[]} Neighbours of one task that are too short for their own labels. */
  const runs = [];
  let slacks = 0;
  for (const action of actionsIn[lane]) {
    const [start, end] = runOf(action);
    const role = state.roles[action];
    const isWide = boxWidthOf(action) >= 24 && camera.cellHeight >= 18;
    if (slack[action] > 0 && (role === "chosen" || (role === "plain" && isWide))) {
      // Neighbours hang at different depths, so that their lines can be told apart.
      const depth = slacks++ % 3;
      if (isInSight(end, end + slack[action])) drawSlack(pen, action, lane, depth);
    }
    if (!isInSight(start, end)) continue;
    drawBox(pen, action, lane);
    if (role === "faded" || camera.boxHeight < 10 || drawBarLabel(pen, action, lane)) continue;
    const [left, right] = inSight(start, end);
    const last = runs.at(-1);
    const continues = last && left - last.right <= NEAR && role !== "chosen" && state.roles[last.action] !== "chosen";
    if (continues && state.groupOf[action] !== null && state.groupOf[last.action] === state.groupOf[action]) last.right = right;
    else runs.push({ action, left, right });
  }
  pen.font = SMALL;
  for (const { action, left, right } of runs.filter((run) => run.right - run.left > 5)) {
    const names = state.groupOf[action] === null ? [titleOf(action), state.plan.ids[action]] : groupNames(action);
    pen.fillStyle = inkOn(action);
    pen.fillText(longestWithin(pen, names, right - left - 1) ?? "", (left + right) / 2, rowY(lane) + 1);
  }
}

/**
 * Writes an action's name into its bar, with its arguments if they fit and else with its task.
 * @param {CanvasRenderingContext2D} pen @param {number} action @param {number} lane @returns {boolean} Whether there was room.
 */
function drawBarLabel(pen, action, lane) {
  const [left, right] = inSight(...runOf(action));
  const room = right - left - 6;
  if (room < 24) return false;
  pen.fillStyle = inkOn(action);
  if (isWhole(pen, action, lane, Math.min(room, widestLabel()) - TAB - 8)) {
    drawLabel(pen, action, lane, markOf(action));
    return true;
  }
  const [name, names, args] = [state.plan.words[action][0], groupNames(action), argumentsIn(action, lane).join(" ")];
  const hasTwoLines = camera.boxHeight >= 2 * LINE_HEIGHT;
  pen.font = hasTwoLines ? BOLD : REGULAR;
  const withTask = names.slice(1).map((task) => `${name} ${task}`);
  const title = longestWithin(pen, hasTwoLines ? [titleOf(action), name] : [`${titleOf(action)} ${args}`, ...withTask], room);
  if (!title) return false;
  pen.font = REGULAR;
  const lines = [title, hasTwoLines && longestWithin(pen, [args, ...names], room)].filter(Boolean);
  writeLines(pen, lines, (left + right) / 2, rowY(lane), hasTwoLines);
  return true;
}

/** A line that hangs below a bar, and runs to its latest end. @param {CanvasRenderingContext2D} pen @param {number} action @param {number} lane @param {number} depth */
function drawSlack(pen, action, lane, depth) {
  const isChosen = state.roles[action] === "chosen";
  const end = runOf(action)[1];
  const [left, right] = [end, end + state.layout.slack[action]].map((time) => clamp(timeX(time), 0, camera.width + 4));
  const top = rowY(lane) + camera.boxHeight / 2;
  const y = top + (camera.cellHeight - camera.boxHeight) * (0.75 - depth / 4);
  Object.assign(pen, { strokeStyle: colourOf(action), lineWidth: isChosen ? 2.5 : 1 });
  pen.stroke(new Path2D(`M${left} ${top}V${y}H${right}m0 -2.5v5`));
}

/** @param {CanvasRenderingContext2D} pen @param {number} lane @param {number} from @param {number} [to] */
function drawBreak(pen, lane, from, to) {
  const [left, right] = inSight(from, Math.min(to ?? Infinity, state.layout.columns));
  if (right <= left) return;
  const box = [left, rowY(lane) - camera.boxHeight / 2, right - left, camera.boxHeight];
  Object.assign(pen, { fillStyle: theme.rule, strokeStyle: theme.quiet, lineWidth: 1, font: `italic ${REGULAR}` });
  pen.fillRect(...box);
  pen.setLineDash([2, 2]);
  pen.strokeRect(...box);
  pen.setLineDash([]);
  pen.fillStyle = theme.ink;
  if (camera.boxHeight >= 10) pen.fillText(longestWithin(pen, [`break ${period(from, to)}`, "break"], right - left) ?? "", (left + right) / 2, rowY(lane) + 1);
}

/** A bar from a task's first action to its last, with the marks of its window. @param {CanvasRenderingContext2D} pen @param {TaskBar} task */
function drawTask(pen, task) {
  const [first, last] = task.extent;
  if (!isInSight(first, task.until)) return;
  const [y, height, isLate] = [taskY(task), clamp(taskRowHeight() - 2, 1, 20), task.lateness > 0];
  const group = state.groupOf[task.node] ?? null;
  const strength = task.actions.some((action) => ["plain", "chosen"].includes(state.roles[action])) ? 1 : 0.25;
  /** @type {(from: number, to: number, thickness: number) => number[]} */
  const box = (from, to, thickness) => [timeX(from), y - thickness / 2, Math.max(1, (to - from) * camera.cellWidth), thickness];
  const bar = box(task.start, task.end, height);

  Object.assign(pen, { globalAlpha: strength, fillStyle: theme.edge });
  pen.fillRect(...box(first, last, Math.min(1, height / 4)));
  Object.assign(pen, { globalAlpha: 1, fillStyle: theme.paper });
  pen.fillRect(...bar);
  pen.fillStyle = pen.strokeStyle = isLate ? theme.late : group === null ? theme.edge : groupColour(group);
  pen.globalAlpha = strength * (isLate ? 0.6 : 0.3);
  pen.fillRect(...(isLate ? box(Math.max(task.start, task.due), task.end, height) : bar));
  Object.assign(pen, { globalAlpha: strength * (isLate ? 1 : 0.5), lineWidth: Math.min(isLate ? 1.8 : 1, height / 3) });
  pen.strokeRect(...bar);
  pen.globalAlpha = strength;
  drawWindow(pen, task, y, clamp(height / 2, 1.5, 4.5));

  if (height >= 8) {
    Object.assign(pen, { fillStyle: theme.ink, font: height < 14 ? SMALL : REGULAR, textAlign: "left" });
    const [left, right] = inSight(task.start, task.end);
    // A name may cross the due mark or jut out of its bar only if none fits before them.
    const rooms = [inSight(task.start, task.end - task.lateness)[1] - left - 8, right - left - 6];
    const [name] = [...rooms.map((room) => longestWithin(pen, task.names, room)), longestWithin(pen, task.names.slice(-1), timeX(task.until) - left)].filter(Boolean);
    if (name && right > left) pen.fillText(name, left + 3, y + 1);
  }
  Object.assign(pen, { globalAlpha: 1, textAlign: "center" });
}

/** A dot at the release, a diamond at the due date and a bracket at the deadline. @param {CanvasRenderingContext2D} pen @param {TaskBar} task @param {number} y @param {number} size */
function drawWindow(pen, { release, due, deadline, lateness }, y, size) {
  /** @type {(time: number|undefined, outline: string, fill: ?string, stroke: string) => void} */
  const mark = (time, outline, fill, stroke) => {
    if (!(time <= state.layout.columns)) return;
    const path = new Path2D(`M${timeX(time)} ${y}${outline}`);
    Object.assign(pen, { fillStyle: fill, strokeStyle: stroke, lineWidth: fill ? 1 : 2 });
    if (fill) pen.fill(path);
    pen.stroke(path);
  };
  const radius = size / 3;
  mark(release, `m${-radius} 0a${radius} ${radius} 0 1 0 0 -0.01z`, theme.edge, theme.edge);
  const [fill, stroke] = lateness > 0 ? [theme.late, theme.late] : [theme.paper, theme.ink];
  mark(due, `m0 ${-size}l${size} ${size}l${-size} ${size}l${-size} ${-size}z`, fill, stroke);
  mark(deadline, `m-3 ${-size - 2}h3v${2 * size + 4}h-3`, null, theme.ink);
}
