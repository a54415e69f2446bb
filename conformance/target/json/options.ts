// Finds a ceremony's options in a reply, and converts them to the spec's JSON form. Only encodings
// change: a short challenge or an odd algorithm stays, for the checks to find.

import { truncate } from "../../../support/text.ts";
import type { Encoding } from "../profile/schema.ts";
import type { Ceremony, OptionsOf } from "../target.ts";
import { readBytes, readTextBytes } from "./encoding.ts";
import { isRecord, unwrap } from "./values.ts";

/** Options that cannot be used. The message says which member is wrong. */
export class InvalidOptions extends Error {}

/** Options, and the keys that lead to them. */
export interface FoundOptions {
  /** The path from the body. It may pass through strings that hold JSON. */
  path: string[];
  /** The options, as the server sent them. */
  value: Record<string, unknown>;
}

type Dictionary = Record<string, unknown>;

const MAX_SEARCH_DEPTH = 16;
const TYPICAL_MEMBERS = {
  register: ["pubKeyCredParams", "rp", "user"],
  login: ["rpId", "allowCredentials", "userVerification", "timeout"],
};

/** Looks for options by their content, at any depth and inside strings that hold JSON. */
export function findOptions(json: unknown, ceremony: Ceremony): FoundOptions | undefined {
  let challengeOnly: FoundOptions | undefined;
  const search = (node: unknown, path: string[]): FoundOptions | undefined => {
    const value = typeof node === "string" && node.includes("{") ? unwrap(node) : node;
    if (typeof value !== "object" || !value || path.length > MAX_SEARCH_DEPTH) return undefined;
    if (isRecord(value) && "challenge" in value && !holdsOptions(value.challenge)) {
      if (ceremony === "login" && "pubKeyCredParams" in value) return undefined;
      const isTypical = TYPICAL_MEMBERS[ceremony].some((name) => name in value);
      if (isTypical && !isRecord(value.publicKey)) return { path, value };
      // A challenge is all that request options need.
      if (ceremony === "login") challengeOnly ??= { path, value };
    }
    for (const key in value) {
      const found = search((value as Dictionary)[key], [...path, key]);
      if (found) return found;
    }
  };
  return search(json, []) ?? challengeOnly;
}

/** Returns options in the spec's JSON form. Throws {@linkcode InvalidOptions}. */
export function normalizeOptions<C extends Ceremony>(
  sent: Dictionary,
  ceremony: C,
  encoding: Encoding = {},
): OptionsOf[C] {
  const options = withoutNulls(sent);
  options.challenge = bytes(options.challenge, "challenge", "challenge", encoding);
  const listName = ceremony === "register" ? "excludeCredentials" : "allowCredentials";
  if (options[listName] !== undefined) {
    options[listName] = list(options[listName], listName).map((descriptor) => {
      descriptor.id = readBytes(descriptor.id) ??
        invalid(`${listName}[].id`, descriptor.id, "base64url");
      return descriptor;
    });
  }
  if (ceremony === "register") {
    const user = options.user = dictionary(options.user, "user");
    user.id = bytes(user.id, "user.id", "userHandle", encoding);
    options.rp = dictionary(options.rp, "rp");
    // Browsers convert "-7" to a number.
    options.pubKeyCredParams = list(options.pubKeyCredParams, "pubKeyCredParams")
      .map((choice) => typeof choice.alg === "string" ? { ...choice, alg: +choice.alg } : choice);
    if (options.authenticatorSelection !== undefined) {
      options.authenticatorSelection = dictionary(
        options.authenticatorSelection,
        "authenticatorSelection",
      );
    }
  }
  return options as unknown as OptionsOf[C];
}

function holdsOptions(challenge: unknown): boolean {
  const inner = typeof challenge === "string" && challenge[0] !== "{" ? null : unwrap(challenge);
  return isRecord(inner) && ("publicKey" in inner || "challenge" in inner);
}

// Serialisers in Java, Rust and Python write null for a member that is not set.
function withoutNulls(sent: Dictionary): Dictionary {
  const result = { ...sent };
  for (const key in result) if (result[key] === null) delete result[key];
  return result;
}

function dictionary(value: unknown, name: string): Dictionary {
  return isRecord(value) ? withoutNulls(value) : invalid(name, value, "an object");
}

function list(value: unknown, name: string): Dictionary[] {
  if (!Array.isArray(value)) invalid(name, value, "a list");
  return value.map((item) => dictionary(item, `${name}[]`));
}

function bytes(
  value: unknown,
  name: string,
  setting: "challenge" | "userHandle",
  encoding: Encoding,
): string {
  if (encoding[setting] === "text") return readTextBytes(value) ?? invalid(name, value, "text");
  const fix =
    `. If the page reads it as text, put "encoding": { "${setting}": "text" } in the profile`;
  return readBytes(value) ??
    invalid(name, value, `base64url${typeof value === "string" ? fix : ""}`);
}

function invalid(name: string, value: unknown, wanted: string): never {
  if (value === undefined) throw new InvalidOptions(`${name} is missing`);
  throw new InvalidOptions(`${name} is ${truncate(JSON.stringify(value), 60)}, not ${wanted}`);
}
