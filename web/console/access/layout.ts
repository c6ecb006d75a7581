export type Edge = { from: string; to: string };

/** A node's step along the chain, and its lane across it. */
export type Spot = { step: number; lane: number };

/** Orders the nodes so that each edge points forward, but for one that closes a cycle. */
function ordered(nodes: string[], edges: Edge[]): string[] {
  const seen = new Set<string>();
  const finished: string[] = [];
  const outgoing = new Map(nodes.map((node) => [node, [] as string[]]));
  for (const { from, to } of edges) outgoing.get(from)?.push(to);
  for (const start of nodes) {
    const path = seen.has(start) ? [] : [start];
    for (let node = path.at(-1); node !== undefined; node = path.at(-1)) {
      seen.add(node);
      const next = outgoing.get(node)?.find((to) => !seen.has(to));
      if (next === undefined) finished.push(...path.splice(-1));
      else path.push(next);
    }
  }
  return finished.reverse();
}

/** Lays a graph out in steps. An edge that skips steps gets a lane of its own in each, so that it crosses no node. */
export function layOut<E extends Edge>(nodes: string[], edges: E[]) {
  const order = ordered(nodes, edges);
  const steps = new Map<string, number>();
  for (const node of order) {
    const before = edges.filter(({ to }) => to === node).map(({ from }) => steps.get(from) ?? -1);
    steps.set(node, Math.max(-1, ...before) + 1);
  }
  const taken: number[] = [];
  function take(step: number): Spot {
    const lane = taken[step] ?? 0;
    taken[step] = lane + 1;
    return { step, lane };
  }
  const spots = new Map(nodes.map((node) => [node, take(steps.get(node) ?? 0)]));
  const routes = edges.flatMap((edge) => {
    const [from, to] = [spots.get(edge.from), spots.get(edge.to)];
    if (!from || !to) return [];
    const direction = Math.sign(to.step - from.step);
    const between = Array.from({ length: Math.abs(to.step - from.step) - 1 }, (_, i) =>
      take(from.step + (i + 1) * direction),
    );
    return [{ edge, through: [from, ...between, to] }];
  });
  return { spots, routes, steps: taken.length, lanes: Math.max(...taken) };
}
