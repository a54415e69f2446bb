import { type Fields, named, type Problems, type Readable, readable } from "./reading.ts";

const PART = "credentialPublicKey";

// Names only, from the IANA registry: loading the algorithms themselves would be slow.
const ALGORITHM_NAMES: Record<number, string> = {
  "-7": "ES256",
  "-8": "EdDSA",
  "-9": "ESP256",
  "-19": "Ed25519",
  "-35": "ES384",
  "-36": "ES512",
  "-37": "PS256",
  "-38": "PS384",
  "-39": "PS512",
  "-47": "ES256K",
  "-48": "ML-DSA-44",
  "-49": "ML-DSA-65",
  "-50": "ML-DSA-87",
  "-51": "ESP384",
  "-52": "ESP512",
  "-53": "Ed448",
  "-257": "RS256",
  "-258": "RS384",
  "-259": "RS512",
  "-65535": "RS1",
};

const KEY_TYPES = { 1: "OKP", 2: "EC2", 3: "RSA", 7: "AKP" };
const CURVES = { 1: "P-256", 2: "P-384", 3: "P-521", 6: "Ed25519", 7: "Ed448", 8: "secp256k1" };
const COORDINATE_BYTES: Record<number, number> = { 1: 32, 2: 48, 3: 66, 6: 32, 7: 57, 8: 32 };

// The names of the labels -1, -2 and -3, by key type.
const PARAMETERS: Record<number, string[]> = {
  1: ["crv", "x"],
  2: ["crv", "x", "y"],
  3: ["n", "e"],
  7: ["pub"],
};

/** Shows a COSE algorithm with its name. */
export function describeAlgorithm(id: unknown): Readable | undefined {
  return named(id, ALGORITHM_NAMES);
}

/** Describes a COSE key, with its labels named. */
export function describeKey(key: unknown, problems: Problems): Readable {
  if (!(key instanceof Map)) {
    problems.add(PART, "is not a CBOR map");
    return readable(key);
  }
  const rest = new Map(key);
  const take = (label: number, name: string, isBytes: boolean) => {
    const value = rest.get(label);
    if (!rest.delete(label)) problems.add(PART, `has no ${name}`);
    else if (isBytes ? !(value instanceof Uint8Array) : typeof value !== "number") {
      problems.add(PART, `${name} is not ${isBytes ? "a byte string" : "a number"}`);
    }
    return value;
  };
  const kty = take(1, "kty", false);
  const fields: Fields = {
    kty: named(kty, KEY_TYPES),
    alg: describeAlgorithm(take(3, "alg", false)),
  };
  let size: number | undefined;
  for (const [i, name] of (typeof kty === "number" && PARAMETERS[kty] || []).entries()) {
    const value = take(-1 - i, name, name !== "crv");
    if (value === undefined) continue;
    fields[name] = name === "crv" ? named(value, CURVES) : readable(value);
    if (name === "crv" && typeof value === "number") size = COORDINATE_BYTES[value];
    if (!(value instanceof Uint8Array)) continue;
    if (name === "n") fields.bits = value.length * 8 + 24 - Math.clz32(value[0] ?? 128);
    if (size && value.length !== size) {
      problems.add(PART, `${name} has ${value.length} bytes, and this curve needs ${size}`);
    }
  }
  if (rest.size > 0) fields.otherLabels = readable(rest);
  return fields;
}
