import { didYouMean } from "./suggest.ts";
import { UsageError } from "./usage_error.ts";

/** Which items to take. In a pattern `*` stands for anything; a folder selects what is under it. */
export interface Filter {
  /** Patterns for the items to take; all by default. */
  only?: string[];
  /** Patterns for the items to leave out. */
  skip?: string[];
}

/**
 * Returns the items that a filter selects. Throws if a pattern matches nothing or no item is left.
 * `noun` is what the error calls an item.
 */
export function select<T extends { id: string }>(
  items: readonly T[],
  { only = [], skip = [] }: Filter,
  noun: string,
): T[] {
  const matching = (patterns: string[], flag: string) =>
    new Set(
      patterns.flatMap((list) => list.split(",")).flatMap((pattern) => {
        const found = items.filter(({ id }) => matches(pattern.trim().replace(/\/$/, ""), id));
        if (found.length > 0) return found;
        const subjects = new Set(items.map(subjectOf));
        const known = [
          ...items.map(({ id }) => id),
          ...[...subjects].flatMap((s) => [s, `${s}/*`]),
        ];
        const problem = `${flag} ${JSON.stringify(pattern)} matches no ${noun}.`;
        // A subject alone, such as `origin`, is what a report shows.
        const wider = [`*/${pattern.trim()}`, `*${pattern.trim()}*`]
          .find((wider) => pattern.trim() && items.some(({ id }) => matches(wider, id)));
        const hint = wider ? ` Did you mean ${JSON.stringify(wider)}?` : didYouMean(pattern, known);
        throw new UsageError(`${problem}${hint} --list shows their IDs.`);
      }),
    );
  const wanted = only.length > 0 ? matching(only, "--only") : new Set(items);
  const unwanted = matching(skip, "--skip");
  const selected = items.filter((item) => wanted.has(item) && !unwanted.has(item));
  if (selected.length > 0) return selected;
  throw new UsageError(`--skip leaves no ${noun}. --list shows their IDs.`);
}

/** Returns an ID without its last part. */
export function subjectOf({ id }: { id: string }): string {
  return id.slice(0, id.lastIndexOf("/"));
}

/** Tells whether a pattern matches an ID. It never backtracks, so no pattern is slow. */
export function matches(pattern: string, id: string): boolean {
  // Most pairs end here: every check's ID is tried against some hundred patterns at start-up.
  if (!id.includes(pattern.slice(pattern.lastIndexOf("*") + 1))) return false;
  return matchesWhole(pattern, id) || matchesWhole(`${pattern}/*`, id);
}

function matchesWhole(pattern: string, id: string): boolean {
  const [head, ...parts] = pattern.split("*");
  const tail = parts.pop();
  if (tail === undefined) return id === head;
  if (!id.startsWith(head)) return false;
  let at = head.length;
  for (const part of parts) {
    if (!id.includes(part, at)) return false;
    at = id.indexOf(part, at) + part.length;
  }
  return at + tail.length <= id.length && id.endsWith(tail);
}

/**
 * Flattens a table that gives, for each label, subjects and their cases with spaces between them.
 * Returns each `subject/case` with its label.
 */
export function labelledCases<Label extends string>(
  table: Partial<Record<Label, Record<string, string>>>,
): [id: string, label: Label][] {
  return (Object.keys(table) as Label[]).flatMap((label) =>
    Object.entries<string>(table[label]!).flatMap(([subject, cases]) =>
      cases.split(" ").map((name): [string, Label] => [`${subject}/${name}`, label])
    )
  );
}
