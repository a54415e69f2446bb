// Writes a recorded request as a step, with a template in place of each value that will differ.

import { isRecord } from "../target/json/values.ts";
import { MAX_VALUE_DEPTH } from "../target/json/leaves.ts";
import type { RequestStep } from "../target/profile/schema.ts";
import type { CredentialShape } from "./credential.ts";
import type { Entry } from "./entry.ts";
import { isOwnHeader, packedJson, percentDecode } from "./values.ts";

/** Where a value stands in a request. */
export interface Slot {
  place: "path" | "query" | "header" | "body";
  /** Its name; in a path, the segment before it. */
  key: string;
}

/** What writing a request needs to know. */
export interface Writer {
  /** The origin that paths are relative to. */
  server: string;
  /** The credential that the request carries, if it does. */
  credential?: CredentialShape;
  /** Returns the template for a value, which may be the value itself. */
  resolve(slot: Slot, value: string): string;
  /** Tells the user of something that could not be worked out. */
  warn(text: string): void;
}

const BOUNDARY = "passproof-boundary";
const DEFAULT_TYPES = { json: "application/json", form: "application/x-www-form-urlencoded" };

/** Returns the step that sends `entry`'s request again, for another user and session. */
export function writeRequest(entry: Entry, writer: Writer): RequestStep {
  const step: RequestStep = { request: `${entry.method} ${writeUrl(entry.url, writer)}` };
  const headers = writeHeaders(entry, writer);
  if (Object.keys(headers).length > 0) step.headers = headers;
  const { kind, value } = entry.body ?? {};
  if (kind === "json") step.json = writeJson(value, "", writer, 0);
  else if (kind === "text") {
    step.text = writeText({ place: "body", key: "" }, `${value}`, writer, 0);
  } else if (kind) {
    const fields = Object.entries(value as Record<string, string>)
      .map(([key, text]) => [key, writeText({ place: "body", key }, text, writer, 0)]);
    if (kind === "form") step.form = Object.fromEntries(fields);
    else {
      step.text = fields.map(([key, text]) =>
        `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${key}"\r\n\r\n${text}\r\n`
      ).join("") + `--${BOUNDARY}--\r\n`;
    }
  }
  return step;
}

function writeUrl(url: URL, writer: Writer): string {
  const write = (slot: Slot, text: string) =>
    writeText(slot, text, writer, 0).split(/(\{\{[^{}]*\}\})/)
      .map((piece, i) =>
        i % 2 ? piece : encodeURIComponent(piece).replace(/%3A|%2C|%40|%24/g, percentDecode)
      )
      .join("");
  const path = url.pathname.split("/").map(percentDecode)
    .map((segment, i, all) => write({ place: "path", key: all[i - 1] ?? "" }, segment)).join("/");
  const query = [...url.searchParams].map(([key, value]) => {
    const bare = value === "" && !url.search.includes(`${key}=`);
    return encodeURIComponent(key) + (bare ? "" : `=${write({ place: "query", key }, value)}`);
  }).join("&");
  return (url.origin === writer.server ? "" : url.origin) + path + (query && `?${query}`);
}

function writeHeaders({ headers, body }: Entry, writer: Writer): Record<string, string> {
  const result = Object.fromEntries(
    Object.entries(headers).filter(([key]) => isOwnHeader(key))
      .map(([key, value]) => [key, writeText({ place: "header", key }, value, writer, 0)]),
  );
  // Frameworks choose between a page and JSON by this.
  if (headers.accept?.startsWith("text/html")) result.accept = "text/html";
  else if (headers.accept && !/^(?:\*\/\*|application\/json)/.test(headers.accept)) {
    result.accept = headers.accept;
  }
  const type = headers["content-type"];
  if (body?.kind === "multipart") {
    result["content-type"] = `multipart/form-data; boundary=${BOUNDARY}`;
  } else if (
    type && (!body || body.kind === "text" || type.split(";")[0] !== DEFAULT_TYPES[body.kind])
  ) {
    result["content-type"] = type;
  }
  return result;
}

function writeJson(node: unknown, key: string, writer: Writer, depth: number): unknown {
  if (typeof node === "string") return writeText({ place: "body", key }, node, writer, depth);
  const member = writer.credential?.reference(key, node, false);
  if (member) return member;
  if (typeof node === "number") {
    const text = writer.resolve({ place: "body", key }, String(node));
    return text === String(node) ? node : text;
  }
  if (depth > MAX_VALUE_DEPTH) return null;
  if (Array.isArray(node)) return node.map((item) => writeJson(item, key, writer, depth + 1));
  if (!isRecord(node)) return node;
  const beside = writer.credential?.besideWhole(node);
  const members = Object.entries(beside ?? node)
    .map(([name, value]) => [name, writeJson(value, name, writer, depth + 1)]);
  if (!beside) return Object.fromEntries(members);
  if (members.length === 0) return "{{credential}}";
  return Object.fromEntries([["...", "{{credential}}"], ...members]);
}

function writeText(slot: Slot, text: string, writer: Writer, depth: number): string {
  const member = writer.credential?.reference(slot.key, text, true);
  if (member) return member;
  const packed = packedJson(text);
  // A token may be JSON too. It is passed on whole unless the page built it.
  if (!packed || (packed.base64 && !(writer.credential && holdsCredential(packed.value)))) {
    return writer.resolve(slot, text);
  }
  const inner = writeJson(packed.value, slot.key, writer, depth + 1);
  if (!packed.base64) return inlineJson(inner);
  if (inner !== "{{credential}}") {
    writer.warn(`"${slot.key}" is base64 of more than the credential. Give that step as code.`);
  }
  return writer.credential!.packed();
}

function holdsCredential(value: object): boolean {
  return /client_?data/i.test(JSON.stringify(value));
}

// JSON inside a string: a reference that stands for a whole value brings its own quotes, and a
// member of the credential that is missing must not take the whole string with it.
function inlineJson(template: unknown): string {
  return JSON.stringify(template)
    .replace(/"\{\{([^{}"]*)\}\}"/g, "{{$1 | json}}")
    .replace(/\{"\.\.\.":\{\{credential \| json\}\}/, () => `{${SPREAD_MEMBERS}`)
    .replace(/\{(?=\{\{)|\}\}(?=\})/g, "$& ");
}

const SPREAD_MEMBERS = ["id", "rawId", "type", "response", "clientExtensionResults"]
  .map((name) => `"${name}":{{credential.${name} | json}}`).join(",");
