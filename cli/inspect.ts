import { readFileSync, statSync } from "node:fs";
import process from "node:process";
import type { Command } from "commander";
import { MAX_FOUND } from "../authenticator/inspect/locate.ts";
import {
  describeCredentials,
  type Description,
  type Readable,
} from "../authenticator/inspect/mod.ts";
import { LIMITS } from "../authenticator/inspect/reading.ts";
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
    .argument("[file]", "a credential as JSON, or one part: base64, hex or raw (default: stdin)")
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
  if (credentials.length === MAX_FOUND) {
    process.stderr.write(`Stopped at the limit of ${MAX_FOUND} credentials\n`);
  }
  if (credentials.some(({ problems }) => problems.length > 0)) process.exitCode = 1;
}

function read(path: string): Description[] {
  const source = path === "-" ? "standard input" : path;
  let saved: string;
  try {
    saved = readTextFile(path, { what: "credential", maxBytes: MAX_FILE_BYTES });
  } catch (error) {
    const part = rawPart(path);
    if (part) return [part];
    throw error;
  }
  // Text copied from a bug report or a chat may have a Markdown code fence around it.
  const credentials = describeCredentials(parse(saved.replace(/^```\w*(?=\r?$)/gm, ""), source));
  if (credentials.length > 0) return credentials;
  throw new UsageError(
    `${source}: found no credential. Give what the page posts to the server, which has ` +
      "clientDataJSON, or one of clientDataJSON, attestationObject and authenticatorData",
  );
}

function parse(text: string, source: string): unknown {
  const lines = text.trim().split(/\r?\n/);
  const isJsonLines = lines.length > 1 && lines.every((line) => /^(\{.*\}\s*)?$/.test(line));
  if (isJsonLines) return lines;
  return /^([{["]|\/[/*].*[\s{]|$)/.test(text.trim()) ? parseJsonc(text, source).value : text;
}

// Raw authenticator data has no magic number. So unless a binary file is an attestation object, it
// is accepted only if it decodes with no problems.
function rawPart(path: string): Description | undefined {
  try {
    const stats = statSync(path);
    if (!stats.isFile() || stats.size > LIMITS.bytes) return undefined;
    const [part] = describeCredentials(new Uint8Array(readFileSync(path)));
    return part?.attestation || part?.problems.length === 0 ? part : undefined;
  } catch {
    return undefined;
  }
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
