// What the panel and the legend say about a schedule: its times, its late tasks and its lanes.

/** Whether the view has times to tell. An order without durations has them only while its chart is shown. @returns {boolean} */
const showsTimes = () => isGantt() || (state.view.timed && state.view.gantt !== null);

/** @param {TaskBar} task @returns {string} */
function windowInWords({ release, due, deadline, lateness }) {
  const times = [["released", release], ["due", due], ["deadline", deadline]].filter(([, time]) => time !== undefined);
  const parts = times.map(([word, time]) => `${word} ${clock(time)}`);
  return [...parts, ...(lateness > 0 ? [`late by ${lasting(lateness)}`] : [])].join(", ");
}

/** When an action or a task runs, and what its window is. @param {number} node @returns {string} */
function timesInWords(node) {
  const { slack, tasks } = state.view.gantt;
  const runs = actionsOf(choiceOf(node)).map(runOf);
  if (runs.length === 0) return "";
  const [start, end] = runs.reduce((a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])]);
  const task = tasks.find((bar) => bar.node === node);
  const parts = [`From ${period(start, end)}`, !taskAt(node) && `with a slack of ${lasting(slack[node])}`, task && windowInWords(task)];
  return parts.filter(Boolean).join(", ");
}

/** @returns {Node[]} */
function aboutSchedule() {
  const { lanes, makespan, tasks } = state.view.gantt;
  const late = tasks.filter((task) => task.lateness > 0).sort((a, b) => b.lateness - a.lateness);
  const due = tasks.filter((task) => task.due !== undefined);
  const lateEntry = (task) => [
    link(task.names[0], choiceOf(task.node)),
    element("span", { className: "quiet" }, ` by ${lasting(task.lateness)}, due ${clock(task.due)}`),
  ];
  const laneEntry = (index) => [link(lanes[index], { kind: "lane", index })];
  const ending = data.start === null ? "" : ` The work runs from ${period(0, makespan)}.`;
  return [
    element("p", {}, "The ", element("i", {}, "makespan"), ` is the time until the last action ends: ${lasting(makespan)}.${ending}`),
    byId("help-slack").content.cloneNode(true),
    element("h3", {}, "Each lane's actions, by time"),
    Object.assign(list([...lanes.keys()], laneEntry), { id: "lanes" }),
    ...(due.length === 0 ? [] : [
      element("h3", {}, `Late: ${late.length} of ${counted(due.length, "task")} with due dates`),
      Object.assign(list(late, lateEntry, 10), { id: "late" }),
    ]),
  ];
}

/** A lane's actions and breaks, by time. @param {number} lane @returns {Node[]} */
function aboutLane(lane) {
  const { actionsIn, breaks, lanes, span } = state.view.gantt;
  const busy = actionsIn[lane].reduce((sum, action) => sum + span[action], 0);
  const entries = [
    ...actionsIn[lane].map((action) => ({ from: runOf(action)[0], isOver: tagsOf(action).includes("done"), show: () => actionEntry(action) })),
    ...breaks[lane].map(({ from, to }) => ({ from, isOver: to <= repairShown()?.now, show: () => [element("time", {}, period(from, to)), " ", element("i", {}, "break")] })),
  ];
  entries.sort((a, b) => a.from - b.from);
  // What is over comes last and folded, so that the list begins with what is to be done.
  const [over, open] = [true, false].map((isOver) => entries.filter((entry) => entry.isOver === isOver));
  const show = (entry) => entry.show();
  return [
    element("h2", {}, lanes[lane]),
    element("p", {}, `${counted(actionsIn[lane].length, "action")}, busy for ${lasting(busy)}.`),
    ...aboutChange(lane),
    list(open, show),
    ...(over.length > 0 ? [element("details", { id: "over" }, element("summary", {}, `${over.length} in the past`), list(over, show))] : []),
  ];
}

/** @param {string} name @param {string} sign @returns {HTMLElement} */
const legendKey = (name, sign) => element("span", {}, element("span", { className: `key ${name}`, ariaHidden: "true" }, sign), name);

/** The symbols that the chart has, each with its meaning. @returns {HTMLElement[]} */
function chartKeys() {
  const { breaks, slack, tasks } = state.layout;
  const has = (time) => tasks.some((task) => task[time] !== undefined);
  const keys = [
    [slack.some((own) => own > 0), "slack", ""],
    [breaks.some((own) => own.length > 0), "break", ""],
    [has("release"), "release", "•"],
    [has("due"), "due", "◇"],
    [has("deadline"), "deadline", "]"],
    [tasks.some((task) => task.lateness > 0), "late", ""],
  ];
  return keys.filter(([isUsed]) => isUsed).map(([, name, sign]) => legendKey(name, sign));
}
