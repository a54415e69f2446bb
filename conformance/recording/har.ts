import { MB, readTextChunks } from "../../support/text_file.ts";
import { UsageError } from "../../support/usage_error.ts";
import { isCeremonyTraffic } from "./ceremonies.ts";
import { type Entry, toEntry } from "./entry.ts";
import { harEntries, HarError } from "./har_entries.ts";
import { routeOf } from "./name_heuristics.ts";

/** The largest HAR file that is read. */
const MAX_HAR_BYTES = 4096 * MB;
/** How much of a recording stays in memory. Above this, large and repeated entries are dropped. */
const MAX_KEPT_LENGTH = 16 * MB;

/** Reads the exchanges of a HAR file that could matter, in the order in which they began. */
export function readHar(path: string): Entry[] {
  try {
    const options = { what: "HAR file", maxBytes: MAX_HAR_BYTES, lenient: true };
    return parseHar(readTextChunks(path, options));
  } catch (error) {
    if (!(error instanceof HarError)) throw error;
    throw new UsageError(`Cannot read the HAR file "${path}": ${error.message}`);
  }
}

/** Does the work of {@linkcode readHar} on text. Throws {@linkcode HarError}. */
export function parseHar(chunks: Iterable<string>, budget = MAX_KEPT_LENGTH): Entry[] {
  let kept: Entry[] = [];
  let size = 0;
  let number = 0;
  for (const raw of harEntries(chunks)) {
    const entry = toEntry(raw, ++number);
    if (!entry) continue;
    kept.push(entry);
    if ((size += entry.size) <= budget) continue;
    kept = mostUseful(kept, budget / 2);
    size = kept.reduce((sum, { size }) => sum + size, 0);
  }
  const timed = kept.every((entry) => !Number.isNaN(entry.startedAt));
  kept.sort((a, b) => (timed && a.startedAt - b.startedAt) || a.index - b.index);
  return kept.map((entry, index) => ({ ...entry, index }));
}

// Drops large and repeated entries first: the requests of a sign-up are small and sent once.
function mostUseful(entries: Entry[], budget: number): Entry[] {
  const routes = entries.map(routeOf);
  const repeats = new Map<string, number>();
  for (const route of routes) repeats.set(route, (repeats.get(route) ?? 0) + 1);
  const ranked = entries.map((entry, i) => {
    const weight = entry.isPage ? 0.02 : entry.method === "GET" ? 1 : 0.1;
    const cost = isCeremonyTraffic(entry) ? 0 : weight * entry.size * repeats.get(routes[i])!;
    return { entry, cost };
  }).sort((a, b) => a.cost - b.cost || b.entry.index - a.entry.index);
  const kept: Entry[] = [];
  for (const { entry } of ranked) {
    if (entry.size > budget) continue;
    budget -= entry.size;
    kept.push(entry);
  }
  return kept;
}
