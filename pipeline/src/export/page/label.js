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
    else return lines.map((line, index) => (index === most - 1 ? `${line} …` : line));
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
  if (depth < 10 || length < 10) return;
  const size = depth < 14 ? 10 : 12;
  const tabOnTop = upright || (boxWidth < 130 && boxHeight >= 70);
  const tab = mark && (length >= 54 || length < 30) ? Math.min(TAB, length) : 0;
  pen.save();
  pen.translate(...centreOf(action));
  if (tab) {
    pen.font = `600 ${size - 1}px ${FONT}`;
    if (tabOnTop) pen.fillText(mark, 0, (tab - boxHeight) / 2 + 2, boxWidth - 2);
    else pen.fillText(mark, (tab - boxWidth) / 2 + (length < 30 ? 0 : 2), 1, tab - 3);
    pen.translate(tabOnTop ? 0 : tab / 2, tabOnTop ? tab / 2 : 0);
  }
  if (length >= 30) {
    if (upright) pen.rotate(-Math.PI / 2);
    const tabAbove = tabOnTop && !upright;
    drawWords(pen, action, length - 8 - (tabAbove ? 0 : tab), depth - 2 - (tabAbove ? tab : 0), size);
  }
  pen.restore();
}

/** @param {CanvasRenderingContext2D} pen @param {number} action @param {number} room @param {number} depth @param {number} size */
function drawWords(pen, action, room, depth, size) {
  const [name, ...args] = state.plan.words[action];
  const [bold, regular] = [`600 ${size}px ${FONT}`, `${size}px ${FONT}`];
  const spareLines = Math.floor(depth / LINE_HEIGHT) - 1;
  pen.font = regular;
  const lines = spareLines > 0 ? wrapped(pen, args, room, spareLines) : [];
  const top = 1 - (lines.length * LINE_HEIGHT) / 2;
  lines.forEach((line, index) => pen.fillText(line, 0, top + (index + 1) * LINE_HEIGHT, room));
  const numbered = `${state.plan.ids[action]} ${name}`;
  if (spareLines > 0) pen.font = bold;
  const title = widthOf(pen, numbered) <= room ? numbered : name;
  pen.fillText(spareLines > 0 ? shortened(pen, title, room) : wrapped(pen, [title, ...args], room, 1)[0], 0, top, room);
}
