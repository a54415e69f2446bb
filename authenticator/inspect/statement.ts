import { fromBase64url } from "../bytes.ts";
import { describeCertificate } from "./certificate.ts";
import { describeAlgorithm } from "./cose_key.ts";
import { jsonObject } from "./locate.ts";
import { type Fields, hex, type Problems, type Readable, readable, text } from "./reading.ts";
import { describeCertInfo, describePubArea } from "./tpm.ts";

const MAX_LISTED = 16;

const REQUIRED_MEMBERS = new Map<unknown, string[]>([
  ["none", []],
  ["packed", ["alg", "sig"]],
  ["tpm", ["ver", "alg", "x5c", "sig", "certInfo", "pubArea"]],
  ["android-key", ["alg", "sig", "x5c"]],
  ["android-safetynet", ["ver", "response"]],
  ["fido-u2f", ["sig", "x5c"]],
  ["apple", ["x5c"]],
]);

/** Describes the `fmt` and `attStmt` of an attestation object, or of a compound one's part. */
export function describeAttestation(
  object: Map<unknown, unknown>,
  problems: Problems,
  part = "attStmt",
): Fields {
  const [fmt, attStmt] = [object.get("fmt"), object.get("attStmt")];
  const fields = (shown: Readable) => ({ fmt: readable(fmt), attStmt: shown });
  if (typeof fmt !== "string") problems.add(part, "has no fmt as text");
  if (fmt === "compound" && part === "attStmt") {
    return fields(list(attStmt, part, problems, (item, at) => {
      if (item instanceof Map) return describeAttestation(item, problems, at);
      problems.add(at, "is not a CBOR map");
      return readable(item);
    }));
  }
  if (!(attStmt instanceof Map)) {
    problems.add(part, attStmt === undefined ? "is missing" : "is not a CBOR map");
    return fields(readable(attStmt));
  }
  for (const member of REQUIRED_MEMBERS.get(fmt) ?? []) {
    if (!attStmt.has(member)) problems.add(part, `has no ${member}`);
  }
  if (fmt === "none" && attStmt.size > 0) problems.add(part, "is not empty, though fmt is none");
  return fields(Object.fromEntries([...attStmt].map(([name, value]) => {
    const at = `${part}.${name}`;
    const shown = problems.tryRead(at, () => describeMember(name, value, at, problems));
    return [String(readable(name)), shown ?? readable(value)];
  })));
}

function describeMember(
  name: unknown,
  value: unknown,
  part: string,
  problems: Problems,
): Readable | undefined {
  const bytes = () => {
    if (value instanceof Uint8Array) return value;
    throw new Error("is not a byte string");
  };
  switch (name) {
    case "alg":
      if (typeof value !== "number") throw new Error("is not a number");
      return describeAlgorithm(value);
    case "sig":
      return hex(bytes());
    case "x5c":
      return list(value, part, problems, (der, at) => describeCertificate(der, at, problems));
    case "certInfo":
      return describeCertInfo(bytes());
    case "pubArea":
      return describePubArea(bytes());
    case "response":
      return describeJws(text(bytes()), part, problems);
  }
}

function describeJws(jws: string, part: string, problems: Problems): Fields {
  const parts = jws.split(".", 4);
  if (parts.length !== 3) throw new Error("is not a JWS of three parts");
  const [header, payload, signature] = parts.map(fromBase64url);
  const { x5c, ...rest } = jsonObject(header);
  return {
    header: readable(rest),
    x5c: list(
      x5c,
      `${part}.x5c`,
      problems,
      (base64, at) => describeCertificate(fromBase64url(String(base64)), at, problems),
    ),
    payload: readable(jsonObject(payload)),
    signature: hex(signature),
  };
}

function list(
  value: unknown,
  part: string,
  problems: Problems,
  describe: (item: unknown, part: string) => Readable,
): Readable {
  if (!Array.isArray(value)) {
    problems.add(part, "is not an array");
    return readable(value);
  }
  if (value.length === 0) problems.add(part, "is empty");
  if (value.length > MAX_LISTED) {
    problems.add(part, `only the first ${MAX_LISTED} members are shown`);
  }
  return value.slice(0, MAX_LISTED).map((item, i) => describe(item, `${part}[${i}]`));
}
