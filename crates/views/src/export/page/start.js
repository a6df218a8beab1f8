// Ties the pointer and the toolbar to the controls, and starts the page.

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
    graph.title = !under ? "" : under.kind === "edge" ? reasonOf(under.index) : actionLabel(under.index);
  };
  graph.onpointerup = (event) => {
    if (drag && !drag.moved) choose(pick(event.offsetX, event.offsetY));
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
  byId("stages").append(...data.views.map((view, index) => element("label", {},
    element("input", { type: "radio", name: "stage", onchange: () => showView(index) }),
    element("b", {}, ` ${view.name} `),
    element("span", { className: "quiet" }, view.verdict),
    element("div", {}, view.figures))));
  byId("search").oninput = () => {
    runSearch();
    if (state.matches?.length > 0) bringIntoView(state.matches[0]);
    choose(null);
  };
  byId("grouping").onchange = ({ target }) => {
    groupBy(state.plan.groupings[target.selectedIndex].name);
    refresh();
  };
  byId("zoom-in").onclick = () => zoomAtChoice(1.5);
  byId("zoom-out").onclick = () => zoomAtChoice(1 / 1.5);
  byId("gantt").onclick = toggleGantt;
  byId("fit").onclick = () => zoomBy(0);
  byId("theme").onclick = () => setTheme(document.documentElement.dataset.theme !== "dark");
  byId("tree").onscroll = drawTree;
  document.onkeydown = (event) => {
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
  showView(data.first);
  new ResizeObserver(() => {
    measure();
    zoomBy(1, 0, 0);
    overview.stale = true;
    drawTree();
  }).observe(byId("frame"));
}

start();
