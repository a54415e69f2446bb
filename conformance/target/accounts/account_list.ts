import { extname } from "node:path";
import { parseJsonc } from "../../../support/jsonc.ts";
import { MB, readTextFile } from "../../../support/text_file.ts";
import { UsageError } from "../../../support/usage_error.ts";
import { isRecord } from "../json/values.ts";
import type { ListedAccount } from "../profile/schema.ts";

const NAME_KEYS = ["name", "username", "user", "email", "login"];

/**
 * Reads a list of accounts: JSON (names, or objects with `name` and other values), or lines of
 * `name` or `name,password`, perhaps under a header that names the columns.
 */
export function readAccounts(path: string): ListedAccount[] {
  const text = readTextFile(path, { what: "account list", maxBytes: 64 * MB });
  const isJson = /^\.jsonc?$/i.test(extname(path)) || /^\s*(?:[[{]|\/[/*])/.test(text);
  const entries = isJson ? fromJson(text, path) : fromLines(text, path);
  if (!entries.length) {
    throw new UsageError(
      `${path}: the list has no account. A first line such as user,password is its header`,
    );
  }
  const seen = new Set<string>();
  return entries.map(([values, where]) => {
    const key = NAME_KEYS.find((key) => values[key]);
    if (!key) throw new UsageError(`${where()}: the account has no "name"`);
    const name = values[key];
    if (seen.has(name)) throw new UsageError(`${where()}: this account is listed twice. Keep one`);
    seen.add(name);
    return { ...values, name };
  });
}

type Entry = [values: Record<string, string>, where: () => string];

function fromJson(text: string, path: string): Entry[] {
  const { value, locate } = parseJsonc(text, path);
  if (!Array.isArray(value)) {
    throw new UsageError(
      `${locate([])}: expected a list such as [{ "name": "ada", "password": "…" }]`,
    );
  }
  return value.map((item, i) => {
    const values = typeof item === "string" ? { name: item } : item;
    if (!isRecord(values) || Object.values(values).some((value) => typeof value !== "string")) {
      throw new UsageError(
        `${locate([i])}: expected a name, or an object whose values are strings`,
      );
    }
    return [values as Record<string, string>, () => locate([i])];
  });
}

function fromLines(text: string, path: string): Entry[] {
  const lines = text.split(/\r\n?|\n/)
    .map((line, i) => ({ line, where: () => `${path}:${i + 1}` }))
    .filter(({ line }) => !/^[\s,;]*$|^\s*#|^sep=.$/.test(line));
  const separator = /[,;\t]/.exec(lines[0]?.line.replace(/"[^"]*"/g, "") ?? "")?.[0] ?? ",";
  const cell = new RegExp(`(?: *"((?:[^"]|"")*)" *|([^${separator}]*))(?:${separator}|$)`, "gy");
  const rows = lines.map(({ line, where }) => {
    const cells = [...line.matchAll(cell)].map(([, quoted, bare]) => {
      if (bare?.trimStart().startsWith('"')) {
        throw new UsageError(`${where()}: a quote is not closed`);
      }
      return quoted?.replaceAll('""', '"') ?? bare.trim();
    });
    while (cells.at(-1) === "") cells.pop();
    return { cells, where };
  });
  const headerAt = rows.findIndex(({ cells }, i) => isHeader(cells.map(columnOf), i === 0));
  if (headerAt > 0) {
    throw new UsageError(`${rows[headerAt].where()}: this header must be the first line`);
  }
  const columns = headerAt === 0 ? rows.shift()!.cells.map(columnOf) : ["name", "password"];
  return rows.map(({ cells, where }) => {
    if (cells.length > columns.length) {
      throw new UsageError(
        `${where()}: more values than the ${columns.length} columns. ` +
          `Quote a value that holds "${separator}", or name the columns in a header line`,
      );
    }
    const filled = cells.flatMap((value, i) => value ? [[columns[i], value]] : []);
    return [Object.fromEntries(filled), where];
  });
}

function columnOf(cell: string): string {
  const plain = cell.toLowerCase().replace(/[\s_-]/g, "");
  return plain === "password" || NAME_KEYS.includes(plain) ? plain : cell;
}

// `user,s3cret` is an account, not a header.
function isHeader(columns: string[], first: boolean): boolean {
  const names = columns.some((column) => NAME_KEYS.includes(column));
  if (!first) return names && columns.includes("password");
  return columns.length === 2
    ? names && columns.includes("password")
    : names || columns[0] === "password";
}
