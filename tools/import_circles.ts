import type { Imports } from "./module_graph.ts";

type Graph = ReadonlyMap<string, Pick<Imports, "local">>;

/**
 * Returns circles of imports, each as a path that ends where it began. Every module that is part of
 * a circle is in at least one of them. Listing every circle could take exponential time.
 */
export function importCircles(graph: Graph): string[][] {
  const circles: string[][] = [];
  for (const module of [...graph.keys()].sort()) {
    if (circles.some((circle) => circle.includes(module))) continue;
    const circle = shortestCircle(graph, module);
    if (circle) circles.push(circle);
  }
  return circles;
}

function shortestCircle(graph: Graph, start: string): string[] | undefined {
  // A breadth-first search: a Map's iterator also visits the entries that are added on the way.
  const paths = new Map([[start, [start]]]);
  for (const [module, path] of paths) {
    for (const imported of graph.get(module)?.local ?? []) {
      if (imported === start) return [...path, start];
      if (!paths.has(imported)) paths.set(imported, [...path, imported]);
    }
  }
  return undefined;
}
