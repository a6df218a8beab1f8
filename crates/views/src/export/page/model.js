// The data that `export` wrote into the page, and what the reader has chosen in it.

/**
 * A node of a plan is an action's index, or the number of actions plus a task's index.
 * @typedef {{id: string, label: string, method: string, children: number[]}} Task
 * @typedef {{mark: number, label: string, names: string[], actions: number[]}} Group
 * @typedef {{name: string, groups: Group[]}} Grouping
 * @typedef {{ids: string[], words: string[][], tasks: Task[], roots: number[], groupings: Grouping[]}} Plan
 * @typedef {{column: number[], row: number[], columns: number, rows: number, tracks: number[]}} Layout
 * @typedef {{node: number, row: number, start: number, end: number, extent: [number, number], until: number,
 *   lateness: number, names: string[], release?: number, due?: number, deadline?: number, actions: number[]}} TaskBar
 * @typedef {{now: number, present: string, tags: string[][], notes: (?string)[], lost: (?number)[],
 *   changes: {name: string, lane: ?number, words: string, removed: string[]}[]}} Repair
 * @typedef {{column: number[], span: number[], slack: number[], row: number[], copies: [number, number][], columns: number,
 *   makespan: number, lanes: string[], breaks: {from: number, to?: number}[][], tasks: TaskBar[], waits: Object<number, string>,
 *   repair: ?Repair, rows: number, taskShare: number, actionsIn: number[][], usualSpan: number}} Gantt `prepareChart` adds the last four.
 * @typedef {{name: string, plan: number, figures: string, verdict: string, summary: string, other_plan: ?string,
 *   edges: [number, number][], reasons: {sentences: string[], of: number[]}, hierarchy: number[], notes: Object<number, string[]>,
 *   critical: {actions: number[], edges: number[], meaning: string}, timed: boolean, needs_times: boolean,
 *   layout: Layout, gantt: ?Gantt}} View
 * @typedef {{kind: "action" | "edge" | "task" | "group" | "lane" | "pair", index: number, first?: number, chain?: number[]}} Choice
 *   A pair is the actions `first` and `index`, with the edges that order them.
 * @typedef {"plain" | "chosen" | "before" | "after" | "free" | "faded"} Role
 */

/** @param {string} id @returns {HTMLElement} */
const byId = (id) => document.getElementById(id);

/** @type {{plans: Plan[], views: View[], first: number, stretch: ?[number, number], start: ?number, grouping: string, palette: string[]}} */
const data = JSON.parse(byId("data").textContent);

const state = {
  /** @type {View} */ view: null,
  /** @type {Layout|Gantt} The view's, in layers or over time. */ layout: null,
  /** @type {?boolean} Whether the reader wants a Gantt chart, once they have said. */ wantsGantt: null,
  /** @type {Plan} */ plan: null,
  /** @type {Grouping} */ grouping: null,
  /** @type {(?number)[]} Each action's group, and each task's if all its actions share one. */ groupOf: [],
  /** @type {?Choice} */ choice: null,
  /** @type {?number} The action that waits for a second one, to make a pair with it. */ pinned: null,
  /** @type {?number[]} The actions that the search found. */ matches: null,
  /** @type {Role[]} */ roles: [],
  /** @type {number[][]} The edges that end at each action. */ incoming: [],
  /** @type {number[][]} */ outgoing: [],
  /** @type {number[]} The edges that are on the screen. */ drawnEdges: [],
  /** @type {Set<number>} */ criticalActions: null,
  /** @type {Set<number>} */ criticalEdges: null,
  /** @type {number[]} The node above each node, or -1. */ parent: [],
};

/**
 * Strings become text nodes, so no name is ever read as markup.
 * @param {string} tag @param {object} properties @param {...(Node|string)} children @returns {HTMLElement}
 */
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** @param {number} value @param {number} low @param {number} high @returns {number} */
const clamp = (value, low, high) => Math.max(low, Math.min(high, value));

/** @param {number} count @param {string} noun @returns {string} */
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} action @returns {string} */
const actionLabel = (action) => `${state.plan.ids[action]} ${state.plan.words[action].join(" ")}`;

/** @param {number} node @returns {Task|undefined} */
const taskAt = (node) => state.plan.tasks[node - state.plan.ids.length];

/** @param {number} node @returns {Choice} */
const choiceOf = (node) => ({ kind: taskAt(node) ? "task" : "action", index: node });

/** A to Z, then AA. @param {number} mark @returns {string} */
const letters = (mark) => (mark < 26 ? "" : letters(Math.floor(mark / 26) - 1)) + String.fromCharCode(65 + (mark % 26));

/** What stands for a group beside its colour. @param {number} group @returns {string} */
const groupLetters = (group) => letters(state.grouping.groups[group].mark);

/** @param {number} group @returns {string} */
const groupColour = (group) => data.palette[state.grouping.groups[group].mark % data.palette.length];

/** @returns {boolean} */
const isGantt = () => state.layout === state.view.gantt;

/** How many columns an action takes. @param {number} action @returns {number} */
const spanOf = (action) => state.layout.span?.[action] ?? 1;

/** @param {View} view */
function loadView(view) {
  const plan = data.plans[view.plan];
  const layout = view.gantt && (state.wantsGantt ?? view.timed) ? view.gantt : view.layout;
  Object.assign(state, { view, layout, plan, drawnEdges: [] });
  state.incoming = plan.ids.map(() => []);
  state.outgoing = plan.ids.map(() => []);
  view.edges.forEach(([from, to], edge) => {
    state.outgoing[from].push(edge);
    state.incoming[to].push(edge);
  });
  state.criticalActions = new Set(view.critical.actions);
  state.criticalEdges = new Set(view.critical.edges);
  state.parent = new Array(plan.ids.length + plan.tasks.length).fill(-1);
  plan.tasks.forEach((task, index) => task.children.forEach((child) => (state.parent[child] = plan.ids.length + index)));
  if (view.gantt && !view.gantt.actionsIn) prepareChart(view.gantt);
}

/** @param {Grouping} grouping */
function loadGrouping(grouping) {
  const groupOf = state.plan.ids.map(() => null);
  grouping.groups.forEach(({ actions }, group) => actions.forEach((action) => (groupOf[action] = group)));
  const downwards = reach(-1, (node) => (node < 0 ? state.plan.roots : (taskAt(node)?.children ?? [])));
  for (const task of downwards.reverse().filter(taskAt)) {
    // A task without actions has no say.
    const groups = new Set(taskAt(task).children.map((child) => groupOf[child]).filter((group) => group !== undefined));
    groupOf[task] = groups.size > 1 ? null : [...groups][0];
  }
  Object.assign(state, { grouping, groupOf });
}

/** @param {number} edge @returns {string} */
function reasonOf(edge) {
  const { sentences, of } = state.view.reasons;
  const [first, second] = state.view.edges[edge].map((action) => state.plan.ids[action]);
  return sentences[of[edge]].replaceAll("\u0001", first).replaceAll("\u0002", second);
}

/** The critical action that comes first, or the first of all if none is critical. @returns {number|undefined} */
function firstAction() {
  const { actions } = state.view.critical;
  return nearest(actions.length > 0 ? actions : [...state.plan.ids.keys()], (action) => state.layout.column[action]);
}

/** Everything that `next` leads to from `start`. @param {number} start @param {(node: number) => number[]} next @returns {number[]} */
function reach(start, next) {
  const seen = new Set([start]);
  for (const node of seen) next(node).forEach((other) => seen.add(other));
  return [...seen].slice(1);
}

/** @param {number} action @returns {number[]} */
const predecessors = (action) => state.incoming[action].map((edge) => state.view.edges[edge][0]);

/** @param {number} action @returns {number[]} */
const successors = (action) => state.outgoing[action].map((edge) => state.view.edges[edge][1]);

/** @param {(action: number) => boolean} test @returns {number[]} */
const actionsWhere = (test) => [...state.plan.ids.keys()].filter(test);

/** @param {Choice} choice @returns {number[]} */
function actionsOf({ kind, index, first, chain }) {
  if (kind === "action") return [index];
  if (kind === "edge") return state.view.edges[index];
  if (kind === "group") return state.grouping.groups[index].actions;
  if (kind === "lane") return state.view.gantt.actionsIn[index];
  if (kind === "pair") return [...new Set([index, first, ...chain.flatMap((edge) => state.view.edges[edge])])];
  return reach(index, (node) => taskAt(node)?.children ?? []).filter((node) => !taskAt(node)).sort((a, b) => a - b);
}

function assignRoles() {
  const { choice, matches, plan } = state;
  /** @param {number[]} actions @param {Role} role */
  const give = (actions, role) => actions.forEach((action) => (state.roles[action] = role));
  state.roles = plan.ids.map(() => (choice?.kind === "action" ? "free" : choice || matches ? "faded" : "plain"));
  if (choice?.kind === "action") {
    give(reach(choice.index, predecessors), "before");
    give(reach(choice.index, successors), "after");
    give([choice.index], "chosen");
  } else {
    give(choice ? actionsOf(choice) : (matches ?? []), "plain");
    if (choice?.kind === "pair") give([choice.first, choice.index], "chosen");
  }
}

/** The actions whose id or text has every word of `query`. @param {string} query @returns {?number[]} */
function search(query) {
  const wanted = query.toLowerCase().split(/[\s()]+/).filter(Boolean);
  if (wanted.length === 0) return null;
  const words = state.plan.words.map((_, action) => actionLabel(action).toLowerCase().split(" "));
  // A word that names something in full means that thing: `truck-1` does not find `truck-12`.
  const known = new Set(words.flat());
  return actionsWhere((action) =>
    wanted.every((word) => words[action].some((own) => (known.has(word) ? own === word : own.includes(word)))));
}
