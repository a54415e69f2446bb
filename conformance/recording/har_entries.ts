// Reads the entries of a HAR file chunk by chunk. The file may be too large for one string.

import { Assembler } from "stream-json/core/assembler.js";
import { jsoncParser } from "stream-json/core/jsonc/parser.js";
import type { Token } from "stream-json/core/parser.js";
import { MB } from "../../support/text_file.ts";

/** A string longer than this, such as a video's body, is read as empty. */
export const MAX_STRING_LENGTH = 4 * MB;
/** An entry that is still longer than this, such as a WebSocket's messages, is skipped. */
const MAX_ENTRY_LENGTH = 16 * MB;
/** How deep a HAR file may nest. Chrome's call stacks reach about 40. */
const MAX_HAR_DEPTH = 256;
const LIST_DEPTH = 3;

/** A file that is not a whole HAR file. The message says why. */
export class HarError extends Error {}

/** Yields each item of `log.entries`. */
export function* harEntries(chunks: Iterable<string>): Generator<unknown> {
  const path: string[] = [];
  const inList = () => path[1] === "log" && path[2] === "entries";
  let entry: Assembler | undefined;
  let [text, textLength, entryLength, count, found] = ["", 0, 0, 0, false];
  for (const tokens of tokenize(chunks)) {
    if (!tokens) {
      if (!inList()) break;
      throw new HarError(`it is not JSON, at or after entry ${count || 1}. Export the file again`);
    }
    for (const token of tokens) {
      const { name } = token;
      if (name === "startKey" || name === "startString") [text, textLength] = ["", 0];
      else if (name === "stringChunk") {
        text = (textLength += token.value.length) > MAX_STRING_LENGTH ? "" : text + token.value;
      } else if (name === "startObject" || name === "startArray") {
        if (inList() && path.length === LIST_DEPTH) {
          [entry, entryLength, count] = [new Assembler(), 0, count + 1];
        }
        path.push(text);
        found ||= inList();
      } else if (name === "endObject" || name === "endArray") path.pop();

      if (!entry || name === "stringChunk") continue;
      entryLength += name === "endKey" || name === "endString" ? text.length + 2 : 1;
      if (entryLength > MAX_ENTRY_LENGTH) entry = undefined;
      else if (name === "endKey") entry.keyValue(text);
      else if (name === "endString") entry.stringValue(text);
      // Its strings are slices, which would keep whole chunks in memory. A clone has its own.
      else if (entry.consume(token).done) yield structuredClone(entry.current);
      if (entry?.done) entry = undefined;
    }
  }
  if (inList()) {
    throw new HarError("it is cut off. Export it again, and wait until the browser has finished");
  }
  if (!found) throw new HarError('it is not a HAR file: it is not JSON with "log" and "entries"');
}

/** Yields tokens in batches, and `undefined` where the text stops being JSON with comments. */
function* tokenize(chunks: Iterable<string>): Generator<Token[] | undefined> {
  const parse = jsoncParser({
    jsonStreaming: true,
    maxDepth: MAX_HAR_DEPTH,
    packKeys: false,
    packStrings: false,
    packComments: false,
    streamComments: false,
    streamNumbers: false,
    streamWhitespace: false,
  });
  let isFirst = true;
  for (const chunk of chunks) {
    // A tool may have printed a line of its own before the JSON.
    const json = isFirst ? chunk.replace(/^\s*[^\s{[/][^{]*/, "") : chunk;
    isFirst = false;
    // An error loses its piece's tokens, so text after the list must not share a piece with it.
    for (const piece of json.match(/[^\]]*\]|[^\]]+/g) ?? []) {
      try {
        const tokens = parse(piece);
        if (typeof tokens !== "symbol") yield tokens.values as Token[];
      } catch (error) {
        if (error instanceof RangeError) {
          throw new HarError(`it nests deeper than the limit of ${MAX_HAR_DEPTH}`);
        }
        yield undefined;
      }
    }
  }
}
