// Finds the ceremonies in a recording. A request with client data finishes one, and the reply with
// the same challenge started it. Options that were never answered, as after autofill, are ignored.

import { toBase64url } from "../../authenticator/bytes.ts";
import { UsageError } from "../../support/usage_error.ts";
import { readBytes, readTextBytes } from "../target/json/encoding.ts";
import { findOptions, type FoundOptions } from "../target/json/options.ts";
import { isRecord, parseJson } from "../target/json/values.ts";
import { looksRefused } from "../target/outcome/refusal_heuristics.ts";
import type { Ceremony } from "../target/target.ts";
import type { Entry } from "./entry.ts";
import { bytesOf, requestLeaves, textOf } from "./values.ts";

/** What client data says. */
export interface ClientData {
  ceremony: Ceremony;
  challenge: string;
  origin: string;
}

/** A ceremony that the server accepted. */
export interface RecordedCeremony extends ClientData {
  start: Entry;
  finish: Entry;
  /** The options as the server sent them. */
  options: Record<string, unknown>;
  /** Whether the page read the challenge as text, not as base64. */
  textChallenge: boolean;
}

const NAMES = { register: "registration", login: "login" };

/** Reads a value as `clientDataJSON`, in any encoding. */
export function readClientData(value: unknown): ClientData | undefined {
  const plain = typeof value === "string" && value.startsWith("{");
  if (typeof value === "string" && !/^(?:\{|ey|ew|7b)/i.test(value)) return undefined;
  const data = parseJson(plain ? value : textOf(bytesOf(value)));
  if (!isRecord(data) || typeof data.challenge !== "string") return undefined;
  if (data.type !== "webauthn.create" && data.type !== "webauthn.get") return undefined;
  const ceremony = data.type === "webauthn.create" ? "register" : "login";
  return { ceremony, challenge: data.challenge, origin: String(data.origin) };
}

/** Tells whether an entry gives options or posts a credential. */
export function isCeremonyTraffic(entry: Entry): boolean {
  return clientDataOf(entry) !== undefined ||
    (entry.reply.text.includes("challenge") &&
      (["register", "login"] as const).some((name) => findOptions(entry.reply.json, name)));
}

/** Returns the accepted ceremonies of one kind, in order. Throws if there is none. */
export function findCeremonies(entries: Entry[], ceremony: Ceremony): RecordedCeremony[] {
  const name = NAMES[ceremony];
  const found: RecordedCeremony[] = [];
  let problem = `The recording holds no passkey ${name}. Record one sign-up and one login in one ` +
    `go, with "Preserve log" on, and export them with their content`;
  for (const finish of entries) {
    const data = clientDataOf(finish);
    // A page may hand the same credential to a second endpoint, such as a logger.
    if (data?.ceremony !== ceremony || found.some((c) => c.challenge === data.challenge)) continue;
    const earlier = entries.slice(0, finish.index);
    const start = earlier.findLast((entry) => matchingOptions(data, entry));
    if (!start) problem = explainMissingOptions(earlier, data);
    else if (finish.reply.status >= 400 || isRefusal(finish)) {
      problem = `The server refused the recorded ${name} (HTTP ${finish.reply.status}). ` +
        "Record one that succeeds";
    } else {
      const options = matchingOptions(data, start)!.value;
      const textChallenge = !sameBytes(readBytes(options.challenge), data.challenge);
      found.push({ ...data, start, finish, options, textChallenge });
    }
  }
  if (found.length === 0) throw new UsageError(problem);
  return found;
}

// A redirect to the login page means a refusal after a login, but is normal after a sign-up.
function isRefusal(finish: Entry): boolean {
  const redirectAfterSignUp = finish.reply.location !== undefined &&
    clientDataOf(finish)?.ceremony !== "login";
  return looksRefused(finish.reply, !redirectAfterSignUp);
}

const clientData = new WeakMap<Entry, ClientData | undefined>();

function clientDataOf(entry: Entry): ClientData | undefined {
  if (!clientData.has(entry)) {
    const mayPostCredential = entry.body !== undefined || entry.url.search.length > 200;
    const all = mayPostCredential
      ? requestLeaves(entry).map(({ value }) => readClientData(value))
      : [];
    clientData.set(entry, all.find(Boolean));
  }
  return clientData.get(entry);
}

function matchingOptions(
  { ceremony, challenge }: ClientData,
  { reply }: Entry,
): FoundOptions | undefined {
  const options = reply.text.includes("challenge") ? findOptions(reply.json, ceremony) : undefined;
  const given = options?.value.challenge;
  const encodings = [readBytes(given), readTextBytes(given)];
  return encodings.some((encoded) => sameBytes(encoded, challenge)) ? options : undefined;
}

function sameBytes(a: string | undefined, b: string): boolean {
  const canonical = (text?: string) => toBase64url(bytesOf(text) ?? new Uint8Array());
  return a !== undefined && canonical(a) === canonical(b);
}

function explainMissingOptions(earlier: Entry[], { ceremony, challenge }: ClientData): string {
  // The longest part of the challenge that is the same in base64 and base64url.
  const fragment = challenge.split(/[-_]/).reduce((a, b) => b.length > a.length ? b : a);
  const withChallenge = earlier.findLast((entry) =>
    fragment && entry.reply.text.includes(fragment)
  );
  return withChallenge
    ? `The challenge of the ${NAMES[ceremony]} comes in reply ${
      withChallenge.index + 1
    }, but not in ` +
      "options that have the spec's member names. Give that step as code: see docs/profiles.md"
    : `No reply in the recording holds the challenge of the ${NAMES[ceremony]}. Start recording ` +
      'before the page loads, with "Preserve log" on, and export with content. Chrome forgets ' +
      "replies when the page changes: Firefox keeps them";
}
