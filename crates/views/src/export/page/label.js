// The text in a box: always level and never cut. Where not all of it fits, the id stays.

const FONT = 'system-ui, "Liberation Sans", sans-serif';
const [BOLD, REGULAR, SMALL] = [`600 12px ${FONT}`, `12px ${FONT}`, `10px ${FONT}`];
const WIDEST_LABEL = 420;
const LINE_HEIGHT = 14;
const TAB = 17;

/** @type {Map<string, number>} */
const textWidths = new Map();

/** @param {CanvasRenderingContext2D} pen @param {string} text @returns {number} */
function widthOf(pen, text) {
  const key = pen.font + text;
  if (!textWidths.has(key)) textWidths.set(key, pen.measureText(text).width);
  return textWidths.get(key);
}

/** The arguments that the lane does not say. @param {number} action @param {number} row @returns {string[]} */
const argumentsIn = (action, row) => state.plan.words[action].slice(1).filter((word) => word !== state.layout.lanes?.[row]);

/** @param {number} action @returns {string} */
const titleOf = (action) => `${state.plan.ids[action]} ${state.plan.words[action][0]}`;

/** @param {CanvasRenderingContext2D} pen @param {string[]} words @param {number} room @returns {string[]} */
function wrapped(pen, words, room) {
  const lines = [];
  for (const word of words) {
    const joined = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && widthOf(pen, joined) <= room) lines[lines.length - 1] = joined;
    else lines.push(word);
  }
  return lines;
}

/** The size of a box that holds any action's label. @returns {{width: number, height: number}} */
function labelSize() {
  const pen = Object.assign(byId("graph").getContext("2d"), { font: BOLD });
  // Measuring takes time, and the longest texts are the widest, or nearly.
  const longest = (texts) => texts.sort((a, b) => b.length - a.length).slice(0, 200);
  const widest = (texts) => Math.max(0, ...longest(texts).map((text) => widthOf(pen, text)));
  const lists = state.layout.row.map((row, action) => argumentsIn(action, row));
  const title = widest(state.plan.ids.map((_, action) => titleOf(action)));
  pen.font = REGULAR;
  const joined = longest(lists.map((list) => list.join(" ")));
  const room = clamp(Math.max(title, widest(lists.flat()), widest(joined) / 2.5), 60, WIDEST_LABEL);
  const lines = Math.max(0, ...joined.filter(Boolean).map((text) => wrapped(pen, text.split(" "), room).length));
  return { width: Math.ceil(room) + TAB + 12, height: (Math.min(lines, 8) + 1) * LINE_HEIGHT + 10 };
}

/**
 * What a box has room for: the title and the arguments, the title alone, the id, or nothing.
 * @param {CanvasRenderingContext2D} pen @param {number} action @param {number} row @param {number} room @returns {string[]}
 */
function labelLines(pen, action, row, room) {
  const fits = (text) => widthOf(pen, text) <= room;
  pen.font = BOLD;
  if (!fits(titleOf(action))) return [state.plan.ids[action]].filter(fits);
  pen.font = REGULAR;
  const lines = wrapped(pen, argumentsIn(action, row), room);
  const hasRoom = lines.every(fits) && (lines.length + 1) * LINE_HEIGHT <= camera.boxHeight;
  return [titleOf(action), ...(hasRoom ? lines : [])];
}

/** Whether a box has room for all of its label. @param {CanvasRenderingContext2D} pen @param {number} action @param {number} row @param {number} room @returns {boolean} */
const isWhole = (pen, action, row, room) => labelLines(pen, action, row, room).join(" ") === [titleOf(action), ...argumentsIn(action, row)].join(" ");

/** Writes lines round a point. @param {CanvasRenderingContext2D} pen @param {string[]} lines @param {number} x @param {number} y @param {boolean} hasTitle */
function writeLines(pen, lines, x, y, hasTitle) {
  lines.forEach((line, index) => {
    pen.font = hasTitle && index === 0 ? BOLD : REGULAR;
    pen.fillText(line, x, y + 1 + (index - (lines.length - 1) / 2) * LINE_HEIGHT);
  });
}

/**
 * Writes an action into the part of its box that is in sight, after `mark` where there is room for it.
 * @param {CanvasRenderingContext2D} pen @param {number} action @param {number} row @param {string} mark
 */
function drawLabel(pen, action, row, mark) {
  if (camera.boxHeight < 12) return;
  const [x, y] = centreOf(action, row);
  const width = Math.min(boxWidthOf(action), widestLabel());
  const play = (boxWidthOf(action) - width) / 2;
  const middle = clamp(clamp(x, MARGIN.left + width / 2, camera.width - width / 2), x - play, x + play);
  const tab = mark && width >= 3 * TAB ? TAB : 0;
  const lines = labelLines(pen, action, row, width - tab - (tab ? 8 : 2));
  pen.font = BOLD;
  if (tab) pen.fillText(mark, middle + (tab - width) / 2 + 2, y + 1, tab - 3);
  writeLines(pen, lines, middle + tab / 2, y, true);
}

/** @returns {boolean} Whether no box has room for an id. */
const boxesAreBlank = () => camera.boxWidth < 26;

/**
 * Names each stretch of neighbours in a row that share a mark, since their own names do not fit.
 * @param {CanvasRenderingContext2D} pen @param {number[]} actions
 */
function drawStretchLabels(pen, actions) {
  const { column, row } = state.layout;
  /** @type {number[][]} */
  const stretches = [];
  for (const action of actions.sort((a, b) => row[a] - row[b] || column[a] - column[b])) {
    const last = stretches.at(-1)?.at(-1);
    if (row[last] === row[action] && column[last] + 1 === column[action] && markOf(last) === markOf(action)) stretches.at(-1).push(action);
    else stretches.push([action]);
  }
  const height = Math.min(16, camera.boxHeight);
  pen.font = `${height < 14 ? 10 : 12}px ${FONT}`;
  for (const stretch of stretches) {
    const [first, mark] = [stretch[0], markOf(stretch[0])];
    const room = stretch.length * camera.cellWidth - 6;
    if (!mark || widthOf(pen, mark) > room) continue;
    const words = relationWords()[state.roles[first]] ?? (state.roles[first] === "chosen" ? "" : state.grouping.groups[state.groupOf[first]].label);
    const text = words && widthOf(pen, `${mark}  ${words}`) <= room ? `${mark}  ${words}` : mark;
    const width = Math.min(room, widthOf(pen, text)) + 6;
    const [x, y] = [columnX(column[first] + (stretch.length - 1) / 2), rowY(row[first])];
    pen.fillStyle = theme.paper;
    pen.fillRect(x - width / 2, y - height / 2, width, height);
    pen.fillStyle = theme.ink;
    pen.fillText(text, x, y + 1, room);
  }
}
