// The decomposition tree. Only the rows in sight exist in the document.

const ROW_HEIGHT = 24;

const tree = {
  /** @type {Set<number>} */ open: new Set(),
  /** @type {{node: number, depth: number}[]} */ rows: [],
};

/** Opens a small tree fully, and leaves a large one at its top-level tasks. */
function resetTree() {
  const { ids, tasks, roots } = state.plan;
  const small = ids.length + tasks.length <= 80;
  tree.open = new Set(small ? tasks.map((_, index) => ids.length + index) : roots.length === 1 ? roots : []);
  byId("tree-title").textContent = tasks.length > 0 ? "Decomposition" : "Actions";
  byId("tree").scrollTop = 0;
  listRows();
}

function listRows() {
  tree.rows = [];
  const pending = state.plan.roots.map((node) => ({ node, depth: 0 })).reverse();
  while (pending.length > 0) {
    const { node, depth } = pending.pop();
    tree.rows.push({ node, depth });
    const children = tree.open.has(node) ? (taskAt(node)?.children ?? []) : [];
    for (const child of [...children].reverse()) pending.push({ node: child, depth: depth + 1 });
  }
  byId("rows").style.height = `${tree.rows.length * ROW_HEIGHT}px`;
}

/** @returns {number} The chosen action or task, or -1. */
const chosenNode = () => (["action", "task", "pair"].includes(state.choice?.kind) ? state.choice.index : -1);

/** @param {number} node */
const chooseNode = (node) => choose(choiceOf(node));

/** @param {number} node */
function revealInTree(node) {
  for (let above = state.parent[node]; above >= 0; above = state.parent[above]) tree.open.add(above);
  listRows();
  const panel = byId("tree");
  const top = tree.rows.findIndex((row) => row.node === node) * ROW_HEIGHT;
  if (top < panel.scrollTop || top + ROW_HEIGHT > panel.scrollTop + panel.clientHeight) {
    panel.scrollTop = top - panel.clientHeight / 2;
  }
}

/** @param {number} node */
function toggleTask(node) {
  if (!tree.open.delete(node)) tree.open.add(node);
  listRows();
  drawTree();
}

function drawTree() {
  const panel = byId("tree");
  const first = Math.floor(panel.scrollTop / ROW_HEIGHT);
  const shown = tree.rows.slice(first, first + Math.ceil(panel.clientHeight / ROW_HEIGHT) + 1);
  // Recursion nests as deep as the plan is long, so indents count from the shallowest row in sight.
  const depths = shown.map((row) => row.depth);
  const base = Math.max(0, Math.min(...depths) - 2);
  const indent = Math.min(14, (panel.clientWidth * 0.4) / Math.max(1, Math.max(...depths) - base));
  byId("rows").replaceChildren(...shown.map(({ node, depth }, place) => {
    const row = treeRow(node);
    row.setAttribute("aria-level", depth + 1);
    Object.assign(row.style, { top: `${(first + place) * ROW_HEIGHT}px`, paddingLeft: `${8 + (depth - base) * indent}px` });
    return row;
  }));
  if (byId(`node-${chosenNode()}`)) panel.setAttribute("aria-activedescendant", `node-${chosenNode()}`);
  else panel.removeAttribute("aria-activedescendant");
}

/** @param {number} node @returns {HTMLElement} */
function treeRow(node) {
  const task = taskAt(node);
  const opens = task?.children.length > 0;
  const twisty = element("span", { className: "twisty", ariaHidden: "true" }, opens ? (tree.open.has(node) ? "▾" : "▸") : "");
  const text = task ? [task.label, element("span", { className: "quiet" }, ` via ${task.method}`)] : [actionLabel(node)];
  const label = element("span", { className: "label" }, ...text);
  const row = element("div", { id: `node-${node}`, className: "row", title: label.textContent }, twisty, chipOf(node), label);
  row.setAttribute("role", "treeitem");
  row.setAttribute("aria-selected", node === chosenNode());
  if (opens) row.setAttribute("aria-expanded", tree.open.has(node));
  row.onclick = (event) => {
    if (opens && event.target === twisty) return toggleTask(node);
    if (opens) tree.open.add(node);
    chooseNode(node);
  };
  return row;
}

/** @param {KeyboardEvent} event @returns {boolean} Whether the key meant something. */
function treeKey({ key }) {
  const node = chosenNode();
  const place = tree.rows.findIndex((row) => row.node === node);
  const opens = taskAt(node)?.children.length > 0;
  const target = { ArrowDown: place + 1, ArrowUp: place - 1, PageDown: place + 10, PageUp: place - 10, Home: 0, End: Infinity }[key];
  if (target !== undefined && tree.rows.length > 0) chooseNode(tree.rows[clamp(target, 0, tree.rows.length - 1)].node);
  else if (opens && ["Enter", " ", tree.open.has(node) ? "ArrowLeft" : "ArrowRight"].includes(key)) toggleTask(node);
  else if (opens && key === "ArrowRight") chooseNode(taskAt(node).children[0]);
  else if (key === "ArrowLeft" && state.parent[node] >= 0) chooseNode(state.parent[node]);
  else return false;
  return true;
}
