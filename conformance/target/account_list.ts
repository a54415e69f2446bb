import { extname } from "node:path";
import { parseJsonc } from "../../support/jsonc.ts";
import { MB, readTextFile } from "../../support/text_file.ts";
import { UsageError } from "../../support/usage_error.ts";
import { isRecord } from "./json.ts";
import type { ListedAccount } from "./profile_schema.ts";

const NAME_KEYS = ["name", "username", "user", "email", "login"];
const CELL = (separator: string) =>
  new RegExp(` *"((?:[^"]|"")*)" *(?:${separator}|$)|([^${separator}]*)(?:${separator}|$)`, "gy");

/**
 * Reads a list of accounts: JSON (names, or objects with `name` and other values), or lines of
 * `name` or `name,password`, perhaps under a header that names the columns.
 */
export function readAccounts(path: string): ListedAccount[] {
  const text = readTextFile(path, { what: "account list", maxBytes: 64 * MB });
  const isJson = /^\.jsonc?$/i.test(extname(path)) || /^\s*(?:[[{]|\/[/*])/.test(text);
  const entries = isJson ? fromJson(text, path) : fromLines(text, path);
  if (!entries.length) throw new UsageError(`${path}: the list has no account`);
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
  const lines = text.split(/\r\n?|\n/).map((line, i) => ({ line, where: () => `${path}:${i + 1}` }))
    .filter(({ line }) => !/^[\s,;]*$|^\s*#|^sep=.$/.test(line));
  const separator = /[,;\t]/.exec(lines[0]?.line.replace(/"[^"]*"/g, "") ?? "")?.[0] ?? ",";
  const cell = CELL(separator);
  const rows = lines.map(({ line, where }) => {
    const cells = [...line.matchAll(cell)].map(([, quoted, bare]) =>
      quoted?.replaceAll('""', '"') ?? bare.trim()
    );
    while (cells.at(-1) === "") cells.pop();
    return { cells, where };
  });
  const columnsOf = (cells: string[]) =>
    cells.map((cell) => {
      const plain = cell.toLowerCase().replace(/[\s_-]/g, "");
      return plain === "password" || NAME_KEYS.includes(plain) ? plain : cell;
    });
  const headerAt = rows.findIndex(({ cells }) =>
    cells.length > 1
      ? columnsOf(cells).includes("password") && columnsOf(cells).some((c) => NAME_KEYS.includes(c))
      : false
  );
  if (headerAt > 0) {
    throw new UsageError(`${rows[headerAt].where()}: this header must be the first line`);
  }
  const first = columnsOf(rows[0]?.cells ?? []);
  const hasHeader = first.some((column) => NAME_KEYS.includes(column));
  const columns = hasHeader ? first : ["name", "password"];
  return rows.slice(hasHeader ? 1 : 0).map(({ cells, where }) => {
    if (cells.length > columns.length) {
      throw new UsageError(
        `${where()}: more values than the columns ${
          columns.join(", ")
        }. Quote a value that holds "${separator}", or add a header line`,
      );
    }
    return [
      Object.fromEntries(cells.flatMap((value, i) => value ? [[columns[i], value]] : [])),
      where,
    ];
  });
}
