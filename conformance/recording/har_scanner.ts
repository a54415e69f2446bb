// Reads the entries of a HAR file chunk by chunk. The file may be too large for one string.

import { MB } from "../../support/text_file.ts";

/** A string longer than this, such as a video's body, is read as empty. */
export const MAX_STRING_LENGTH = 4 * MB;
/** An entry that is still longer than this, such as a WebSocket's messages, is skipped. */
const MAX_ENTRY_LENGTH = 16 * MB;
/** How deep a HAR file may nest. Chrome's call stacks reach about 40. */
const MAX_HAR_DEPTH = 256;

/** A file that is not a whole HAR file. The message says why. */
export class HarError extends Error {}

const DELIMITER = /["{}[\]/]/g;
const STRING_BODY = /[^"\\]*(?:\\[^][^"\\]*){0,4096}/y;
const MAX_KEY_LENGTH = 16;
// The depth of the list at log.entries.
const LIST_DEPTH = 3;

/** Yields the text of each item of `log.entries`. */
export function* harEntries(chunks: Iterable<string>): Generator<string> {
  const input = new Input(chunks);
  const path: string[] = [];
  let key = "";
  let entry: string[] | undefined;
  let length = 0;
  let found = false;
  const keep = (text: string) => {
    if (entry && (length += text.length) <= MAX_ENTRY_LENGTH) entry.push(text);
  };
  for (
    let delimiter = input.nextDelimiter(keep);
    delimiter;
    delimiter = input.nextDelimiter(keep)
  ) {
    if (delimiter === "/") {
      input.skipComment();
      continue;
    }
    if (delimiter === '"') {
      key = input.readString(entry ? MAX_STRING_LENGTH : MAX_KEY_LENGTH);
      keep(`"${key}"`);
      continue;
    }
    const inList = path[1] === "log" && path[2] === "entries";
    if (delimiter === "{" || delimiter === "[") {
      if (inList && path.length === LIST_DEPTH) [entry, length] = [[], 0];
      if (path.push(entry ? "" : key) > MAX_HAR_DEPTH) {
        throw new HarError(`it nests deeper than the limit of ${MAX_HAR_DEPTH}`);
      }
      keep(delimiter);
      continue;
    }
    keep(delimiter);
    path.pop();
    found ||= inList;
    if (entry && path.length === LIST_DEPTH) {
      if (length <= MAX_ENTRY_LENGTH) yield entry.join("");
      entry = undefined;
    }
  }
  if (path[1] === "log" && path[2] === "entries") throw new HarError(CUT_OFF);
  if (!found) throw new HarError('it is not a HAR file, as it has no "log" with "entries"');
}

const CUT_OFF = "it is cut off. Export it again, and wait until the browser has finished";

class Input {
  readonly #chunks: Iterator<string>;
  #text = "";
  #at = 0;

  constructor(chunks: Iterable<string>) {
    this.#chunks = chunks[Symbol.iterator]();
  }

  /** Returns the next quote, bracket or slash, and gives the text before it to `passed`. */
  nextDelimiter(passed: (text: string) => void): string | undefined {
    do {
      DELIMITER.lastIndex = this.#at;
      const end = DELIMITER.test(this.#text) ? DELIMITER.lastIndex - 1 : this.#text.length;
      if (end > this.#at) passed(this.#text.slice(this.#at, end));
      this.#at = end;
      if (end < this.#text.length) return this.#text[this.#at++];
    } while (this.#refill());
    return undefined;
  }

  /** Reads to the closing quote. Returns the string as it is written, or `""` if it is too long. */
  readString(maxLength: number): string {
    let result = "";
    let length = 0;
    while (true) {
      const start = STRING_BODY.lastIndex = this.#at;
      STRING_BODY.test(this.#text);
      this.#at = STRING_BODY.lastIndex;
      length += this.#at - start;
      result = length > maxLength ? "" : result + this.#text.slice(start, this.#at);
      if (this.#text[this.#at] === '"') break;
      if (this.#at === start && !this.#refill()) throw new HarError(CUT_OFF);
    }
    this.#at++;
    return result;
  }

  /** Skips a comment whose first slash has been read. */
  skipComment(): void {
    if (this.#at === this.#text.length) this.#refill();
    const end = this.#text[this.#at++] === "*" ? "*/" : "\n";
    do {
      const index = this.#text.indexOf(end, this.#at);
      this.#at = index < 0 ? Math.max(this.#at, this.#text.length - 1) : index + end.length;
      if (index >= 0) return;
    } while (this.#refill());
  }

  // Keeps the unread text, because a final backslash or star can only be read with the next chunk.
  #refill(): boolean {
    const next = this.#chunks.next();
    if (next.done) return false;
    this.#text = this.#text.slice(this.#at) + next.value;
    this.#at = 0;
    return true;
  }
}
