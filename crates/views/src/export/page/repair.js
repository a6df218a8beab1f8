// What the page shows of a repair: the past, the present moment, marks on the actions, and what has changed for whom.

/** @returns {Repair|undefined} */
const repairShown = () => state.view.gantt?.repair ?? undefined;

/** What the repair says of an action: any of `done`, `running`, `added` and `abandoned`. @param {number} action @returns {string[]} */
const tagsOf = (action) => repairShown()?.tags[action] ?? [];

/** Shades the time before the repair. @param {CanvasRenderingContext2D} pen */
function drawPast(pen) {
  if (!repairShown()) return;
  Object.assign(pen, { fillStyle: theme.rule, globalAlpha: 0.45 });
  pen.fillRect(0, 0, clamp(timeX(repairShown().now), 0, camera.width), camera.height);
  pen.globalAlpha = 1;
}

/** @param {CanvasRenderingContext2D} pen */
function drawNowLine(pen) {
  if (!repairShown()) return;
  pen.fillStyle = theme.accent;
  pen.fillRect(timeX(repairShown().now) - 1, 0, 2, camera.height);
}

/**
 * Writes the present moment above its line.
 * @param {CanvasRenderingContext2D} pen @returns {[number, number]} The two x between which no other time may stand.
 */
function drawNowLabel(pen) {
  const now = repairShown()?.now;
  if (now === undefined || !isInSight(now, now)) return [-Infinity, -Infinity];
  const text = `now ${clock(now)}`;
  Object.assign(pen, { fillStyle: theme.accent, font: BOLD, textAlign: "center" });
  const half = widthOf(pen, text) / 2;
  const x = clamp(timeX(now), half, camera.width - half);
  pen.fillText(text, x, 12);
  return [x - half - 6, x + half + 6];
}

/** The rest of the lane of a lost agent. @param {CanvasRenderingContext2D} pen @param {number} lane */
function drawLoss(pen, lane) {
  const since = repairShown()?.lost[lane] ?? null;
  const [left, right] = since === null ? [0, 0] : inSight(since, state.layout.columns);
  if (right <= left) return;
  const box = [left, rowY(lane) - camera.boxHeight / 2, right - left, camera.boxHeight];
  Object.assign(pen, { fillStyle: theme.late, strokeStyle: theme.late, lineWidth: 1, font: `italic ${REGULAR}`, globalAlpha: 0.1 });
  pen.fillRect(...box);
  pen.globalAlpha = 1;
  pen.setLineDash([2, 2]);
  pen.strokeRect(...box);
  pen.setLineDash([]);
  if (camera.boxHeight >= 10) pen.fillText(longestWithin(pen, [`lost since ${clock(since)}`, "lost"], right - left) ?? "", (left + right) / 2, rowY(lane) + 1);
}

/** A stripe above a running or an added action, and a cross on an abandoned one. @param {CanvasRenderingContext2D} pen @param {number} action @param {number[]} box */
function drawTags(pen, action, [x, y, width, height]) {
  const tags = tagsOf(action);
  const stripe = clamp(height / 8, 1.5, 4);
  pen.fillStyle = tags.includes("added") ? theme.free : theme.accent;
  if (tags.includes("added") || tags.includes("running")) pen.fillRect(x, y - stripe, width, stripe);
  if (!tags.includes("abandoned")) return;
  Object.assign(pen, { strokeStyle: theme.late, lineWidth: 1.2 });
  pen.stroke(new Path2D(`M${x} ${y}l${width} ${height}m${-width} 0l${width} ${-height}`));
}

/** @param {number} action @returns {(Node|string)[]} */
const tagLabels = (action) => tagsOf(action).flatMap((tag) => [" ", element("span", { className: `tag ${tag}` }, tag)]);

/** @returns {Node[]} */
function aboutRepair() {
  const { present, changes } = repairShown();
  const entry = ({ name, lane, words }) => [lane === null ? element("b", {}, name) : link(name, { kind: "lane", index: lane }), `: ${words}`];
  return [
    element("p", { id: "present" }, present),
    element("h3", {}, changes.length > 0 ? "What has changed" : "Nothing has changed for anyone"),
    Object.assign(list(changes, entry, 12), { id: "changes" }),
    element("h3", {}, "The schedule"),
  ];
}

/** What has changed for a lane's agent, with the actions that it is no longer to do. @param {number} lane @returns {Node[]} */
function aboutChange(lane) {
  const change = repairShown()?.changes.find((own) => own.lane === lane);
  if (!change) return [];
  const removed = element("details", { id: "removed" }, element("summary", {}, `${change.removed.length} no longer to do`), list(change.removed, (label) => [element("s", {}, label)]));
  return [element("p", { id: "change" }, `Changed by the repair: ${change.words}.`), ...(change.removed.length > 0 ? [removed] : [])];
}

/** The symbols of a repair that the picture has. @returns {HTMLElement[]} */
function repairKeys() {
  if (!repairShown()) return [];
  const { lost, tags } = repairShown();
  const used = new Set([...tags.flat(), ...(isGantt() && lost.some((since) => since !== null) ? ["lost"] : [])]);
  return ["done", "running", "added", "abandoned", "lost"].filter((name) => used.has(name)).map((name) => legendKey(name, name === "abandoned" ? "╳" : ""));
}
