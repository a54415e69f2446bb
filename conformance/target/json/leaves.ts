import { readBytes } from "./encoding.ts";
import { isRecord, unwrap } from "./values.ts";

/** A value and the keys that lead to it. */
export interface Leaf {
  path: string[];
  /** The last key that is a name and not an index. */
  key: string;
  value: unknown;
}

/** How deep values are looked for. */
export const MAX_VALUE_DEPTH = 24;

/** Yields the values of `node` that are not containers. `open` looks inside strings. */
export function* leaves(node: unknown, open = unwrap, path: string[] = []): Generator<Leaf> {
  const isContainer = typeof node === "object" && node !== null && !isByteList(node);
  if (!isContainer) yield { path, key: path.findLast((k) => !/^\d+$/.test(k)) ?? "", value: node };
  const inner = isContainer ? node : typeof node === "string" ? open(node) : undefined;
  if (typeof inner !== "object" || inner === null || path.length >= MAX_VALUE_DEPTH) return;
  for (const [key, child] of Object.entries(inner)) yield* leaves(child, open, [...path, key]);
}

function isByteList(node: object): boolean {
  const list = isRecord(node) && node.type === "Buffer" ? node.data : node;
  return typeof (list as unknown[] | undefined)?.[15] === "number" && readBytes(node) !== undefined;
}
