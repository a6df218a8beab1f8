// The chain of orderings between two actions. It is the one that `htnflex explain` gives.

/**
 * The edges of a shortest path among those that are `usable`.
 * @param {number} from @param {number} to @param {(edge: number) => boolean} usable @returns {?number[]}
 */
function pathBetween(from, to, usable) {
  const { edges } = state.view;
  const reachedBy = new Map([[from, -1]]);
  for (const action of reachedBy.keys()) {
    for (const edge of state.outgoing[action].filter(usable)) {
      if (!reachedBy.has(edges[edge][1])) reachedBy.set(edges[edge][1], edge);
    }
  }
  if (!reachedBy.has(to)) return null;
  const path = [];
  for (let action = to; action !== from; action = edges[path.at(-1)][0]) path.push(reachedBy.get(action));
  return path.reverse();
}

/**
 * The edges that order two actions, whichever comes first. There are none if the two are unordered. A chain that the
 * hierarchy alone forces is preferred.
 * @param {number} one @param {number} other @returns {number[]}
 */
function chainBetween(one, other) {
  const forced = new Set(state.view.hierarchy);
  const chain = (from, to) => pathBetween(from, to, (edge) => forced.has(edge)) ?? pathBetween(from, to, () => true);
  return chain(one, other) ?? chain(other, one) ?? [];
}

/** @param {number} first @param {number} index @returns {Choice} */
const pairOf = (first, index) => ({ kind: "pair", first, index, chain: chainBetween(first, index) });

/** @param {Choice} pair @returns {Node[]} */
function aboutPair(pair) {
  const { edges, gantt } = state.view;
  const { chain } = pair;
  const [from, to] = chain.length > 0 ? [edges[chain[0]][0], edges[chain.at(-1)][1]] : [pair.first, pair.index];
  const [first, second] = [from, to].map((action) => state.plan.ids[action]);
  const waits = [from, to].filter((action) => gantt?.waits[action]).map((action) => element("p", {}, gantt.waits[action]));
  if (chain.length === 0) {
    const hasStarted = [from, to].flatMap(tagsOf).some((tag) => tag === "done" || tag === "running");
    const limit = hasStarted ? "the past has settled which starts first" : "each must keep to its times";
    const answer = state.view.needs_times ? `No edges order them, but ${limit}.` : "Either may come first.";
    return [element("h2", {}, `${first} and ${second} are unordered`), element("p", {}, answer), actionList([from, to]), ...waits];
  }
  const own = new Set(chain);
  const hasAnother = pathBetween(from, to, (edge) => !own.has(edge)) !== null;
  const steps = list(chain, (edge) => [reasonLink(edge), ...actionEntry(edges[edge][1])]);
  return [
    element("h2", {}, `Why ${first} must precede ${second}`),
    element("div", { id: "chain" }, ...actionEntry(from), steps),
    ...(hasAnother ? [element("p", {}, "Another chain, which shares no edge with this one, also orders them.")] : []),
    ...waits,
  ];
}
