// What the reader can do, and the keys for it.

function refresh() {
  assignRoles();
  overview.stale = true;
  drawDetails();
  drawLegend();
  drawTree();
  requestDraw();
}

/** Selects something. An action makes a pair with the pinned one. @param {?Choice} choice */
function choose(choice) {
  const { pinned } = state;
  state.choice = choice?.kind === "action" && pinned !== null && pinned !== choice.index ? pairOf(pinned, choice.index) : choice;
  if (state.choice?.kind === "pair") state.pinned = null;
  if (chosenNode() >= 0) revealInTree(chosenNode());
  if (choice && choice.kind !== "edge") bringIntoView(actionsOf(choice));
  refresh();
}

/** Keeps the selected action, or the first of a pair, until a second one is selected. */
function pin() {
  state.pinned = { action: state.choice?.index, pair: state.choice?.first }[state.choice?.kind] ?? state.pinned;
  drawDetails();
  byId("graph").focus();
}

/** Selects an action by a key. In a pair, it takes the place of the second one. @param {number} action */
function stepTo(action) {
  if (state.choice?.kind === "pair") state.pinned = state.choice.first;
  chooseNode(action);
}

/** @param {string} name */
function groupBy(name) {
  const { groupings } = state.plan;
  loadGrouping(groupings.find((grouping) => grouping.name === name) ?? groupings[0]);
  byId("grouping").selectedIndex = groupings.indexOf(state.grouping);
  if (state.choice?.kind === "group") state.choice = null;
}

/** @param {number} index */
function showView(index) {
  const { plan, choice, grouping } = state;
  loadView(data.views[index]);
  byId("stages").querySelectorAll("input")[index].checked = true;
  document.body.classList.toggle("timed", showsTimes());
  Object.assign(byId("gantt"), { hidden: !state.view.gantt, ariaPressed: isGantt() });
  if (state.plan !== plan) {
    byId("grouping").replaceChildren(...state.plan.groupings.map(({ name }) => element("option", {}, name)));
    groupBy(grouping?.name ?? data.grouping);
    resetTree();
    state.pinned = null;
  }
  runSearch();
  showBeginning();
  // Edges and lanes belong to one view, and all else to one plan.
  const kept = state.plan === plan && !["edge", "lane"].includes(choice?.kind) ? choice : null;
  choose(kept?.kind === "pair" ? pairOf(kept.first, kept.index) : kept);
}

function toggleGantt() {
  state.wantsGantt = !isGantt();
  showView(data.views.indexOf(state.view));
}

function startSearch() {
  byId("search").focus();
  byId("search").select();
}

function runSearch() {
  state.matches = search(byId("search").value);
  byId("found").textContent = state.matches ? `${state.matches.length} found${state.matches.length > 0 ? "; Enter selects the next" : ""}` : "";
}

/** @param {number} step 1 for the next match, -1 for the one before. */
function nextMatch(step) {
  const matches = state.matches ?? [];
  if (matches.length === 0) return;
  const place = matches.indexOf(chosenNode());
  const next = place < 0 ? (step > 0 ? 0 : matches.length - 1) : (place + step + matches.length) % matches.length;
  byId("found").textContent = `${next + 1} of ${matches.length}`;
  stepTo(matches[next]);
}

/** The action that the keyboard walks from, which stays the same while E goes round its edges. */
let anchor = -1;

/** @returns {number|undefined} */
function currentAction() {
  const own = state.choice ? actionsOf(state.choice) : [];
  return state.choice?.kind === "edge" && own.includes(anchor) ? anchor : own[0];
}

/** Left and right follow an edge; up and down stay in the column. @param {number} dx @param {number} dy */
function walk(dx, dy) {
  const { column, row } = state.layout;
  const from = currentAction();
  if (from === undefined) return column.length > 0 ? stepTo(firstAction()) : undefined;
  const candidates = dx < 0 ? predecessors(from) : dx > 0 ? successors(from)
    : actionsWhere((action) => (isGantt() || column[action] === column[from]) && (row[action] - row[from]) * dy > 0);
  /** @type {(action: number) => number} */
  const distance = (action) => Math.abs(row[action] - row[from]) + Math.abs(column[action] - column[from]) / (state.layout.columns + 1);
  stepTo(nearest(candidates, distance) ?? from);
}

function nextLane() {
  const { choice, layout } = state;
  if (layout.lanes?.length > 0) choose({ kind: "lane", index: choice?.kind === "lane" ? (choice.index + 1) % layout.lanes.length : 0 });
}

function nextEdge() {
  anchor = currentAction() ?? -1;
  const edges = anchor < 0 ? [] : [...state.incoming[anchor], ...state.outgoing[anchor]];
  const place = state.choice?.kind === "edge" ? edges.indexOf(state.choice.index) : -1;
  if (edges.length > 0) choose({ kind: "edge", index: edges[(place + 1) % edges.length] });
}

/** Zooms round the selection, if there is one. @param {number} factor */
function zoomAtChoice(factor) {
  const action = currentAction();
  const [x, y] = action === undefined ? [] : centreOf(action);
  if (x >= 0 && x <= camera.width && y >= 0 && y <= camera.height) zoomBy(factor, x, y);
  else zoomBy(factor, camera.x >= MARGIN.left ? 0 : undefined, camera.y >= MARGIN.top ? 0 : undefined);
}

/** @param {KeyboardEvent} event @returns {boolean} Whether the key meant something. */
function pageKey({ key, shiftKey, target }) {
  if (key === "Escape") {
    byId("search").value = "";
    state.pinned = null;
    runSearch();
    choose(null);
    if (target.id === "search" || !target.isConnected) byId("graph").focus();
    return true;
  }
  if (key === "Enter" && state.matches && !target.matches("button, select, summary")) {
    nextMatch(shiftKey ? -1 : 1);
    // The keys would go on typing into the search box.
    if (state.matches.length > 0) byId("graph").focus();
    return true;
  }
  if (["search", "grouping"].includes(target.id)) return false;
  const [dx, dy] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[key] ?? [];
  if (dx !== undefined) {
    if (target.matches("input, #tree")) return false;
    if (shiftKey) moveTo(camera.x - dx * 160, camera.y - dy * 160);
    else walk(dx, dy);
    return true;
  }
  const command = {
    "/": startSearch,
    "+": () => zoomAtChoice(1.5),
    "=": () => zoomAtChoice(1.5),
    "-": () => zoomAtChoice(1 / 1.5),
    0: () => zoomBy(0),
    c: pin,
    e: nextEdge,
    g: toggleGantt,
    l: nextLane,
    s: () => showView((data.views.indexOf(state.view) + 1) % data.views.length),
  }[key.toLowerCase()];
  command?.();
  return Boolean(command);
}
