import { findNodeAtLocation, parseTree, printParseErrorCode, visit } from "jsonc-parser";
import { readTextFile, type TextFileOptions } from "./text_file.ts";
import { UsageError } from "./usage_error.ts";

/** How deep a document may nest. */
export const MAX_DEPTH = 64;

/** A parsed document that can give the line and column of each value. */
export interface JsoncDocument {
  /** The plain value. */
  value: unknown;
  /** The comments as they were written, in order. */
  comments: string[];
  /** Returns `source:line:column` of the member at `path`, or of its nearest parent. */
  locate(path: readonly (string | number)[]): string;
}

const PROBLEMS: Record<string, string> = {
  InvalidSymbol: "unexpected text. Names and strings need straight double quotes",
  PropertyNameExpected: "expected a name in double quotes",
  ValueExpected: "expected a value",
  ColonExpected: "expected a colon",
  CommaExpected: "expected a comma",
  CloseBraceExpected: "expected }",
  CloseBracketExpected: "expected ]",
  EndOfFileExpected: "unexpected text after the end of the document",
  UnexpectedEndOfComment: "a comment is not closed",
  UnexpectedEndOfString: "a string is not closed",
  InvalidEscapeCharacter: "unknown escape. Write a backslash as \\\\",
  InvalidCharacter: "a string holds a tab or another control character. Escape it",
};

const OPTIONS = { allowTrailingComma: true };

/** Reads a file of JSON with comments. */
export function readJsoncFile(path: string, options: TextFileOptions): JsoncDocument {
  return parseJsonc(readTextFile(path, options), path);
}

/** Parses JSON with comments and trailing commas. Errors begin with `source:line:column`. */
export function parseJsonc(text: string, source: string): JsoncDocument {
  if (text.trim() === "") throw new UsageError(`${source}: the file is empty`);
  const position = (offset: number) => {
    const lines = text.slice(0, offset).split(/\r\n?|\n/);
    return `${source}:${lines.length}:${lines.at(-1)!.length + 1}`;
  };
  const fail = (offset: number, problem: string): never => {
    throw new UsageError(`${position(offset)}: ${problem}`);
  };

  const root: unknown[] = [];
  const open: object[] = [root];
  const comments: string[] = [];
  let key = "";
  const add = (value: unknown) => {
    const parent = open.at(-1)!;
    if (Array.isArray(parent)) parent.push(value);
    // Assignment would let a member named __proto__ change the prototype.
    else Object.defineProperty(parent, key, { value, ...PLAIN_MEMBER });
  };
  const begin = (container: object, offset: number) => {
    if (open.length > MAX_DEPTH) fail(offset, `nested deeper than the limit of ${MAX_DEPTH}`);
    add(container);
    open.push(container);
  };
  visit(text, {
    onObjectBegin: (offset) => begin({}, offset),
    onArrayBegin: (offset) => begin([], offset),
    onObjectEnd: () => void open.pop(),
    onArrayEnd: () => void open.pop(),
    onLiteralValue: add,
    onComment: (offset, length) => void comments.push(text.slice(offset, offset + length)),
    onObjectProperty(name, offset) {
      if (Object.hasOwn(open.at(-1)!, name)) fail(offset, `"${name}" is given twice. Keep one`);
      key = name;
    },
    onError: (code, offset) => fail(offset, PROBLEMS[printParseErrorCode(code)] ?? "not JSON"),
  }, OPTIONS);

  return {
    value: root[0],
    comments,
    locate(path) {
      let node = parseTree(text, [], OPTIONS)!;
      for (const segment of path) {
        const child = findNodeAtLocation(node, [segment]);
        if (!child) break;
        node = child;
      }
      return position(node.parent?.type === "property" ? node.parent.offset : node.offset);
    },
  };
}

const PLAIN_MEMBER = { enumerable: true, writable: true, configurable: true };
