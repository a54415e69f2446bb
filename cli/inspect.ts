import process from "node:process";
import type { Command } from "commander";
import {
  describeCredentials,
  type Description,
  type Readable,
} from "../authenticator/inspect/mod.ts";
import { parseJsonc } from "../support/jsonc.ts";
import { type Terminal, terminal } from "../support/terminal.ts";
import { jsonText, plainLine } from "../support/text.ts";
import { MB, readTextFile } from "../support/text_file.ts";
import { UsageError } from "../support/usage_error.ts";

const MAX_FILE_BYTES = 16 * MB;
const MAX_BYTES_SHOWN = 72;

/** Defines `inspect`. */
export function define(command: Command): void {
  command
    .argument("[file]", "a credential as JSON, or one part in base64 or hex (default: stdin)")
    .option("--json", "print JSON, with long values in full")
    .addHelpText("after", "\nExit codes: 0 decoded; 1 a part is malformed; 2 no credential found.")
    .action(inspect);
}

function inspect(file: string | undefined, { json }: { json?: boolean }): void {
  if (file === undefined && process.stdin.isTTY) {
    throw new UsageError("Give a file to inspect, or pipe a credential in");
  }
  const credentials = read(file ?? "-");
  if (json) process.stdout.write(jsonText({ version: 1, credentials }));
  else credentials.forEach((one, i) => print(one, i === 0, terminal()));
  if (credentials.some(({ problems }) => problems.length > 0)) process.exitCode = 1;
}

function read(path: string): Description[] {
  const source = path === "-" ? "standard input" : path;
  const saved = readTextFile(path, { what: "credential", maxBytes: MAX_FILE_BYTES });
  // A bug report or a chat puts a code fence around it.
  const text = saved.replace(/^```\w*(?=\r?$)/gm, "");
  const isJson = /^([{["]|\/[/*].*[\s{]|$)/.test(text.trim());
  const credentials = describeCredentials(isJson ? parseJsonc(text, source).value : text);
  if (credentials.length > 0) return credentials;
  throw new UsageError(
    `${source}: found no credential. Give what the page posts to the server, which has ` +
      "clientDataJSON, or one of clientDataJSON, attestationObject and authenticatorData",
  );
}

function print({ kind, problems, ...fields }: Description, first: boolean, out: Terminal): void {
  if (!first) out.print();
  out.print(out.paint("bold", kind === "part" ? "Part of a response" : capitalized(kind)));
  printMembers(fields, "  ", out);
  for (const problem of problems) out.print(`${out.paint("red", "Problem")} ${plainLine(problem)}`);
}

function printMembers(members: object, indent: string, out: Terminal): void {
  for (const [name, value] of Object.entries(members) as [string, Readable][]) {
    const label = `${indent}${out.paint("cyan", plainLine(name))}:`;
    if (isFlat(value)) {
      out.print(`${label} ${plainLine(inline(name, value))}`);
    } else {
      out.print(label);
      printMembers(value as object, `${indent}  `, out);
    }
  }
}

function isFlat(value: Readable): boolean {
  if (typeof value !== "object" || value === null) return true;
  if (Array.isArray(value)) return value.every((item) => typeof item !== "object");
  return Object.keys(value).length === 0;
}

function inline(name: string, value: Readable): string {
  if (typeof value !== "string" || value === "") return JSON.stringify(value);
  const isBulk = name === "der" || /^[\da-f]+$/.test(value);
  const max = MAX_BYTES_SHOWN * 2;
  return isBulk && value.length > max ? `${value.slice(0, 48)}… (in full with --json)` : value;
}

function capitalized(word: string): string {
  return word[0].toUpperCase() + word.slice(1);
}
