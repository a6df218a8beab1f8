// What the page says in words: the panel about the selection, and the legend.

const LIST_LENGTH = 50;
const LEGEND_LENGTH = 200;

/** With windows or split actions, two actions that no edges join may still not be free. @returns {Object<string, string>} */
const relationWords = () => ({
  before: "must precede it",
  after: "must follow it",
  free: state.view.needs_times ? "not tied to it by edges" : "free: before or after it",
});

/** @param {string} role @returns {HTMLElement} */
const roleChip = (role) => element("span", { className: `chip ${role}`, ariaHidden: "true" }, MARKS[role] ?? "");

/** @param {?number} group @returns {HTMLElement} */
function groupChip(group) {
  const chip = element("span", { className: "chip" }, group === null ? "" : groupLetters(group));
  if (group !== null) chip.style.setProperty("--colour", groupColour(group));
  return chip;
}

/** @param {number} node @returns {HTMLElement|string} */
function chipOf(node) {
  if (state.roles[node] in MARKS) return roleChip(state.roles[node]);
  const group = state.groupOf[node] ?? null;
  return taskAt(node) && (group === null || state.choice?.kind === "action") ? "" : groupChip(group);
}

/** @param {string} text @param {Choice} choice @param {string} [className] @returns {HTMLElement} */
function link(text, choice, className = "") {
  const onclick = () => {
    choose(choice);
    // The button is gone now, and the keyboard's place would go with it.
    byId("details").focus();
  };
  return element("button", { className, onclick }, text);
}

/** @param {number} index @returns {HTMLElement} */
const actionLink = (index) => link(actionLabel(index), { kind: "action", index });

/** An action's link, after its times if it has any. @param {number} action @returns {(Node|string)[]} */
const actionEntry = (action) => [...(showsTimes() ? [element("time", {}, period(...runOf(action))), " "] : []), actionLink(action), ...tagLabels(action)];

/** @param {number} index @returns {HTMLElement} */
const reasonLink = (index) => link(reasonOf(index), { kind: "edge", index }, "reason");

/** A list that grows on request. @template T @param {T[]} items @param {(item: T) => Node[]} show @param {number} [atFirst] @returns {HTMLElement} */
function list(items, show, atFirst = LIST_LENGTH) {
  const made = element("ul", {});
  const extend = () => {
    const from = made.children.length;
    made.append(...items.slice(from, from === 0 ? atFirst : from + LIST_LENGTH).map((item) => element("li", {}, ...show(item))));
    const shown = made.children.length;
    if (shown === items.length) return;
    const onclick = () => {
      made.lastChild.remove();
      extend();
      made.children[shown].querySelector("button")?.focus();
    };
    made.append(element("li", {}, element("button", { onclick }, `${items.length - shown} more…`)));
  };
  extend();
  return made;
}

/** @param {number[]} actions @returns {HTMLElement} */
const actionList = (actions) => list(showsTimes() ? actions.toSorted(byTime) : actions, actionEntry);

/** @param {number} node @returns {(Node|string)[]} */
function partOf(node) {
  const index = state.parent[node];
  return index < 0 ? [] : [" Part of ", link(taskAt(index).label, { kind: "task", index }), "."];
}

/** @param {number} action @returns {Node[]} */
function aboutAction(action) {
  const { layout, edges, gantt, notes } = state.view;
  const when = showsTimes() ? timesInWords(action) : `Layer ${layout.column[action] + 1}`;
  const place = `${when}.${state.criticalActions.has(action) ? " It is critical." : ""}`;
  const relations = Object.entries(relationWords()).map(([role, words]) => {
    const actions = actionsWhere((other) => state.roles[other] === role);
    const count = element("b", { id: `count-${role}` }, actions.length.toLocaleString("en"));
    return element("details", {}, element("summary", {}, roleChip(role), " ", count, ` ${words}`), actionList(actions));
  });
  /** @type {(title: string, own: number[], end: number) => Node[]} */
  const neighbours = (title, own, end) => own.length === 0 ? [] : [
    element("h3", {}, title),
    list(own, (index) => [...actionEntry(edges[index][end]), reasonLink(index)]),
  ];
  return [
    element("h2", {}, actionLabel(action)),
    element("p", {}, place, ...partOf(action)),
    ...(gantt?.repair?.notes[action] ? [element("p", { id: "mark" }, gantt.repair.notes[action])] : []),
    ...(gantt?.waits[action] ? [element("p", { id: "wait" }, gantt.waits[action])] : []),
    element("p", {}, element("button", { id: "pin", onclick: pin }, "Show the chain to another action…")),
    ...relations,
    ...neighbours("It waits for", state.incoming[action], 0),
    ...neighbours("It holds up", state.outgoing[action], 1),
    ...(action in notes ? [
      element("h3", {}, "Its start and its end"),
      element("ul", { id: "notes" }, ...notes[action].map((note) => element("li", {}, note))),
    ] : []),
  ];
}

/** @param {number} edge @returns {Node[]} */
function aboutEdge(edge) {
  const [from, to] = state.view.edges[edge];
  return [
    element("h2", {}, `Why ${state.plan.ids[from]} must precede ${state.plan.ids[to]}`),
    element("p", { id: "reason" }, reasonOf(edge)),
    element("p", {}, "First ", ...actionEntry(from)),
    element("p", {}, "Then ", ...actionEntry(to)),
  ];
}

/** @param {Choice} choice @returns {Node[]} */
function aboutMany(choice) {
  const actions = actionsOf(choice);
  const task = choice.kind === "task" && taskAt(choice.index);
  const count = counted(actions.length, "action");
  const words = task ? [`Task ${task.id}, done via the method ${task.method} in ${count}.`, ...partOf(choice.index)] : [`${count}.`];
  const times = task && showsTimes() && actions.length > 0 ? `${timesInWords(choice.index)}. ` : "";
  return [element("h2", {}, task ? task.label : state.grouping.groups[choice.index].label), element("p", {}, times, ...words), actionList(actions)];
}

/** @returns {Node[]} */
function aboutView() {
  const { matches, view } = state;
  if (matches) return [element("h2", {}, `${counted(matches.length, "action")} found`), actionList(matches)];
  return [
    element("h2", {}, view.name),
    ...(view.other_plan ? [element("p", { id: "other-plan" }, view.other_plan)] : []),
    ...(repairShown() ? aboutRepair() : []),
    ...(showsTimes() ? [...aboutSchedule(), element("h3", {}, "The order")] : []),
    element("p", {}, view.summary),
    byId("help").content.cloneNode(true),
  ];
}

function drawDetails() {
  const { choice } = state;
  const panel = byId("details");
  const about = { action: aboutAction, edge: aboutEdge, lane: aboutLane, pair: () => aboutPair(choice) }[choice?.kind];
  panel.replaceChildren(...(about ? about(choice.index) : choice ? aboutMany(choice) : aboutView()));
  if (state.pinned !== null) panel.prepend(element("p", { id: "pinned" }, `Select a second action, to see what orders it and ${actionLabel(state.pinned)}.`));
  panel.scrollTop = 0;
  byId("spoken").textContent = [...panel.querySelectorAll("#pinned, h2, h2 + p, summary")].map((part) => part.textContent).join(". ");
}

function drawLegend() {
  const { choice, grouping, view } = state;
  const entries = [element("span", {}, roleChip("critical"), view.critical.meaning), ...(isGantt() ? chartKeys() : []), ...repairKeys()];
  if (choice?.kind === "action") {
    entries.push(...Object.entries(relationWords()).map(([role, words]) => element("span", {}, roleChip(role), words)));
  } else {
    grouping.groups.slice(0, LEGEND_LENGTH).forEach(({ label }, index) => {
      const onclick = () => {
        choose(choice?.kind === "group" && choice.index === index ? null : { kind: "group", index });
        byId("legend").querySelectorAll("button")[index].focus();
      };
      entries.push(element("button", { onclick, title: "Show only these actions" }, groupChip(index), label));
    });
    if (grouping.groups.length > LEGEND_LENGTH) entries.push(element("span", {}, `and ${grouping.groups.length - LEGEND_LENGTH} more`));
    if (state.plan.ids.some((_, action) => state.groupOf[action] === null)) entries.push(element("span", {}, groupChip(null), "none"));
  }
  byId("legend").replaceChildren(...entries);
}
