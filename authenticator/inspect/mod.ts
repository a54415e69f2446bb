// Decodes a registration or an assertion into readable fields. It verifies no signature.

import { toBase64url } from "../bytes.ts";
import { describeAuthenticatorData } from "./authenticator_data.ts";
import { readCbor } from "./cbor_reader.ts";
import { describeAlgorithm } from "./cose_key.ts";
import {
  bytesOf,
  findCredentials,
  type FoundCredential,
  jsonObject,
  type Members,
} from "./locate.ts";
import { Cursor, type Fields, hex, Problems, readable, text } from "./reading.ts";
import { describeAttestation } from "./statement.ts";

export type { Fields, Readable } from "./reading.ts";

/** A credential as plain JSON. IDs are base64url, as servers store them; other bytes are hex. */
export interface Description extends Fields {
  /** What was found: a whole response, one `part` of one, or nothing. */
  kind: "registration" | "assertion" | "part" | "unknown";
  /** What is malformed, each as `part: what is wrong`. Its text may come from the input. */
  problems: string[];
}

const NOTHING = "found no clientDataJSON, attestationObject or authenticatorData";

/**
 * Describes the first credential in `json`, which may be in an envelope or be JSON text.
 * It never throws: whatever cannot be read is named in `problems`.
 */
export function describeCredential(json: unknown): Description {
  const [first] = findCredentials(json);
  return first ? describe(first) : { kind: "unknown", problems: [NOTHING] };
}

/** Describes each credential in `json`, up to 100. */
export function describeCredentials(json: unknown): Description[] {
  return findCredentials(json).map(describe);
}

function describe({ path, members }: FoundCredential): Description {
  const problems = new Problems();
  const member = (name: string) => members.get(name.toLowerCase()) ?? undefined;
  const shown = (name: string) => member(name) === undefined ? undefined : readable(member(name));
  const part = <T>(name: string, read: (bytes: Uint8Array) => T, mayBeHex = true) =>
    member(name) === undefined
      ? undefined
      : problems.tryRead(name, () => read(bytesOf(member(name), { mayBeHex })));

  const clientData = part("clientDataJSON", jsonObject);
  const object = part("attestationObject", (bytes) => attestationObject(bytes, problems));
  const copy = part("authenticatorData", (bytes) => bytes);
  const inner = object?.get("authData");
  const authData = inner instanceof Uint8Array ? inner : copy;
  if (object && authData !== inner) problems.add("attestationObject", "has no authData as bytes");
  if (copy && authData && toBase64url(copy) !== toBase64url(authData)) {
    problems.add("authenticatorData", "differs from the one in the attestation object");
  }
  const authenticatorData = authData &&
    describeAuthenticatorData(authData, clientData?.origin, problems);
  const [id, rawId] = ["id", "rawId"].map((name) => part(name, toBase64url, false));
  if (new Set([id, rawId, authenticatorData?.credentialId].filter(Boolean)).size > 1) {
    problems.add("id", "id, rawId and the authenticator data do not all give the same ID");
  }
  const description: Description = {
    kind: kindOf(members, clientData?.type, problems),
    foundAt: path ? readable(path) : undefined,
    id: id === undefined ? shown("id") : readable(id),
    rawId: rawId === id || rawId === undefined ? undefined : readable(rawId),
    type: shown("type"),
    authenticatorAttachment: shown("authenticatorAttachment"),
    transports: shown("transports"),
    publicKeyAlgorithm: describeAlgorithm(member("publicKeyAlgorithm")),
    clientData: clientData && readable(clientData),
    authenticatorData,
    attestation: object && describeAttestation(object, problems),
    signature: part("signature", hex),
    userHandle: part("userHandle", (bytes) => readable(toBase64url(bytes)), false),
    userHandleAsText: part("userHandle", printable, false),
    clientExtensionResults: shown("clientExtensionResults"),
    problems: problems.list,
  };
  return JSON.parse(JSON.stringify(description));
}

function attestationObject(bytes: Uint8Array, problems: Problems): Map<unknown, unknown> {
  const cursor = new Cursor(bytes);
  const object = readCbor(cursor, "attestationObject", problems);
  if (!(object instanceof Map)) throw new Error("is not a CBOR map");
  problems.tryRead("attestationObject", () => cursor.end());
  return object;
}

function kindOf(members: Members, type: unknown, problems: Problems): Description["kind"] {
  if (members.size === 1) return "part";
  const isAssertion = members.has("signature") ||
    (!members.has("attestationobject") && type !== "webauthn.create");
  const required = isAssertion ? ["authenticatorData", "signature"] : ["attestationObject"];
  for (const name of ["clientDataJSON", ...required]) {
    if ((members.get(name.toLowerCase()) ?? null) === null) problems.add(name, "is missing");
  }
  return isAssertion ? "assertion" : "registration";
}

function printable(bytes: Uint8Array): string | undefined {
  const isText = bytes.length > 0 && bytes.length <= 64 && bytes.every((b) => b >= 32 && b < 127);
  return isText ? text(bytes) : undefined;
}
