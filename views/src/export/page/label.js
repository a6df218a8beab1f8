// The text in a box: as much as fits, turned upright in a narrow one.

const FONT = 'system-ui, "Liberation Sans", sans-serif';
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

/** The width of a box that holds most actions' names in full. @returns {number} */
function readableWidth() {
  const pen = Object.assign(byId("graph").getContext("2d"), { font: `600 12px ${FONT}` });
  const widths = state.plan.words.map(([name], action) => widthOf(pen, `${state.plan.ids[action]} ${name}`)).sort((a, b) => a - b);
  return clamp((widths[Math.floor(widths.length * 0.95)] ?? 0) + TAB + 10, 104, 160);
}

/** @param {CanvasRenderingContext2D} pen @param {string} text @param {number} room @returns {string} */
function shortened(pen, text, room) {
  const width = widthOf(pen, text);
  // `fillText` squeezes what is only a little too wide.
  if (width <= room * 1.15) return text;
  const characters = [...text];
  const kept = Math.max(1, Math.floor((characters.length * room * 1.1) / width) - 1);
  // Names tend to differ at their ends (`package-17`), so the middle goes.
  const tail = Math.floor(kept / 3);
  return `${characters.slice(0, kept - tail).join("")}…${characters.slice(characters.length - tail).join("")}`;
}

/** @param {CanvasRenderingContext2D} pen @param {string[]} words @param {number} room @param {number} most @returns {string[]} */
function wrapped(pen, words, room, most) {
  const lines = [];
  for (const word of words) {
    const joined = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && widthOf(pen, joined) <= room) lines[lines.length - 1] = joined;
    else if (lines.length < most) lines.push(shortened(pen, word, room));
    else return [...lines.slice(0, -1), `${lines.at(-1)}…`];
  }
  return lines;
}

/**
 * Writes an action into its box, after a tab with `mark` where there is room for one.
 * @param {CanvasRenderingContext2D} pen @param {number} action @param {string} mark
 */
function drawLabel(pen, action, mark) {
  const { boxWidth, boxHeight } = camera;
  const upright = boxWidth < 72 && boxHeight > 1.3 * boxWidth;
  const [length, depth] = upright ? [boxHeight, boxWidth] : [boxWidth, boxHeight];
  if (depth < 10) return;
  const size = depth < 14 ? 10 : 12;
  const tabOnTop = upright || (boxWidth < 130 && boxHeight >= 70);
  const tab = mark ? TAB : 0;
  pen.save();
  pen.translate(...centreOf(action));
  if (tab) {
    pen.font = `600 ${size - 1}px ${FONT}`;
    if (tabOnTop) pen.fillText(mark, 0, (tab - boxHeight) / 2 + 2, boxWidth - 2);
    else pen.fillText(mark, (tab - boxWidth) / 2 + 2, 1, tab - 3);
    pen.translate(tabOnTop ? 0 : tab / 2, tabOnTop ? tab / 2 : 0);
  }
  if (upright) pen.rotate(-Math.PI / 2);
  const tabAbove = tabOnTop && !upright;
  drawWords(pen, action, length - 8 - (tabAbove ? 0 : tab), depth - 4 - (tabAbove ? tab : 0), size);
  pen.restore();
}

/** @returns {boolean} Whether no box has room for a name. */
const boxesAreBlank = () => camera.boxWidth < 12 || Math.max(camera.boxWidth, camera.boxHeight) < 64;

/**
 * Names each stretch of neighbours in a row that share a mark, since their own names do not fit.
 * @param {CanvasRenderingContext2D} pen @param {number[]} actions
 */
function drawStretchLabels(pen, actions) {
  const { column, row } = state.view.layout;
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
    const words = RELATIONS[state.roles[first]] ?? (state.roles[first] === "chosen" ? "" : state.grouping.groups[state.groupOf[first]].label);
    const [named] = wrapped(pen, words.split(" "), Math.max(room - TAB - 10, 0), 1);
    const text = room >= 70 && words ? `${mark}  ${named}` : mark;
    const width = Math.min(room, widthOf(pen, text)) + 6;
    const [x, y] = [columnX(column[first] + (stretch.length - 1) / 2), rowY(row[first])];
    pen.fillStyle = theme.paper;
    pen.fillRect(x - width / 2, y - height / 2, width, height);
    pen.fillStyle = theme.ink;
    pen.fillText(text, x, y + 1, room);
  }
}

/** @param {CanvasRenderingContext2D} pen @param {number} action @param {number} room @param {number} depth @param {number} size */
function drawWords(pen, action, room, depth, size) {
  const [name, ...args] = state.plan.words[action];
  const [bold, regular] = [`600 ${size}px ${FONT}`, `${size}px ${FONT}`];
  const spareLines = Math.floor(depth / LINE_HEIGHT) - 1;
  pen.font = regular;
  // Scraps of arguments only make a small box harder to read.
  const argsFit = spareLines > 0 && (room >= 70 || args.every((arg) => widthOf(pen, arg) <= room));
  const lines = argsFit ? wrapped(pen, args, room, spareLines) : [];
  const top = 1 - (lines.length * LINE_HEIGHT) / 2;
  lines.forEach((line, index) => pen.fillText(line, 0, top + (index + 1) * LINE_HEIGHT, room));
  const numbered = `${state.plan.ids[action]} ${name}`;
  if (spareLines > 0) pen.font = bold;
  const title = widthOf(pen, numbered) <= room ? numbered : name;
  pen.fillText(spareLines > 0 ? shortened(pen, title, room) : wrapped(pen, [title, ...args], room, 1)[0], 0, top, room);
}
