// Ties the pointer and the toolbar to the controls, and starts the page.

/** @param {Choice} under @returns {string} */
function tooltip({ kind, index }) {
  if (kind === "edge") return reasonOf(index);
  if (kind === "lane") return `List the actions of ${state.layout.lanes[index]}`;
  return [taskAt(index)?.label ?? actionLabel(index), ...(showsTimes() ? [timesInWords(index)] : [])].join("\n");
}

/** With Shift, a click is meant for a second action, even if an arrow lies above it. @param {PointerEvent} event */
function click({ offsetX, offsetY, shiftKey }) {
  if (shiftKey) pin();
  const under = (state.pinned !== null && actionAt([offsetX, offsetY])) || pick(offsetX, offsetY);
  if (!under) state.pinned = null;
  choose(under);
}

function wireGraph() {
  const graph = byId("graph");
  /** @type {?{x: number, y: number, fromX: number, fromY: number, moved: boolean}} */
  let drag = null;
  graph.onpointerdown = (event) => {
    if (event.button !== 0) return;
    drag = { x: event.offsetX, y: event.offsetY, fromX: camera.x, fromY: camera.y, moved: false };
    graph.setPointerCapture(event.pointerId);
  };
  graph.onpointermove = ({ offsetX, offsetY }) => {
    if (drag) {
      drag.moved ||= Math.hypot(offsetX - drag.x, offsetY - drag.y) > 4;
      if (drag.moved) moveTo(drag.fromX + offsetX - drag.x, drag.fromY + offsetY - drag.y);
      return;
    }
    const under = pick(offsetX, offsetY);
    graph.style.cursor = under ? "pointer" : "";
    graph.title = !under ? "" : tooltip(under);
  };
  graph.onpointerup = (event) => {
    if (drag && !drag.moved) click(event);
    drag = null;
  };
  graph.ondblclick = (event) => zoomToRead(event.offsetX, event.offsetY);
  graph.onpointercancel = () => (drag = null);
  graph.addEventListener("wheel", (event) => {
    event.preventDefault();
    const unit = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
    const sideways = event.shiftKey || Math.abs(event.deltaX) > Math.abs(event.deltaY);
    if (sideways) moveTo(camera.x - (event.deltaX || event.deltaY) * unit, camera.y);
    else zoomBy(Math.exp(-event.deltaY * unit * (event.ctrlKey ? 0.01 : 0.002)), event.offsetX, event.offsetY);
  }, { passive: false });

  const map = byId("map");
  map.onpointerdown = map.onpointermove = (event) => {
    if (event.buttons !== 1) return;
    map.setPointerCapture(event.pointerId);
    const { columns, rows } = state.layout;
    moveTo(
      camera.width / 2 - (event.offsetX / map.clientWidth) * columns * camera.cellWidth,
      camera.height / 2 - (event.offsetY / map.clientHeight) * rows * camera.cellHeight,
    );
  };
}

/** @param {boolean} dark */
function setTheme(dark) {
  document.documentElement.dataset.theme = dark ? "dark" : "light";
  readTheme();
  overview.stale = true;
  requestDraw();
}

function wireTools() {
  // A list keeps the keys only for somebody who reached it by the keys.
  let usesPointer = false;
  const releaseKeys = () => usesPointer && byId("graph").focus();
  document.onpointerdown = () => (usesPointer = true);
  byId("stages").append(...data.views.map((view, index) => element("label", {},
    element("input", { type: "radio", name: "stage", onchange: () => showView(index), onclick: releaseKeys }),
    element("b", {}, ` ${view.name} `),
    element("span", { className: "quiet" }, view.verdict),
    element("div", {}, view.figures))));
  byId("search").oninput = () => {
    runSearch();
    bringIntoView(state.matches ?? []);
    choose(null);
  };
  byId("grouping").onchange = ({ target }) => {
    groupBy(state.plan.groupings[target.selectedIndex].name);
    refresh();
    releaseKeys();
  };
  byId("zoom-in").onclick = () => zoomAtChoice(1.5);
  byId("zoom-out").onclick = () => zoomAtChoice(1 / 1.5);
  byId("gantt").onclick = toggleGantt;
  byId("fit").onclick = () => zoomBy(0);
  byId("theme").onclick = () => setTheme(document.documentElement.dataset.theme !== "dark");
  byId("tree").onscroll = drawTree;
  document.onkeydown = (event) => {
    usesPointer = false;
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if ((event.target.id === "tree" && treeKey(event)) || pageKey(event)) event.preventDefault();
  };
}

function measure() {
  camera.width = byId("frame").clientWidth;
  camera.height = byId("frame").clientHeight;
}

function start() {
  const prefersDark = matchMedia("(prefers-color-scheme: dark)");
  prefersDark.onchange = () => setTheme(prefersDark.matches);
  setTheme(prefersDark.matches);
  wireGraph();
  wireTools();
  // The overview's caption takes up its line only once it has text.
  byId("range").textContent = "Overview";
  measure();
  if (data.stretch) state.wantsGantt = true;
  showView(data.first);
  if (data.stretch) showStretch(...data.stretch);
  new ResizeObserver(() => {
    measure();
    zoomBy(1, 0, 0);
    overview.stale = true;
    drawTree();
  }).observe(byId("frame"));
}

start();
