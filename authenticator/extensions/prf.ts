import { concatBytes, toBase64url, utf8 } from "../bytes.ts";
import { quote, refuse } from "../client/errors.ts";
import * as idl from "../client/idl.ts";
import { hmacSha256, sha256 } from "../crypto/hash.ts";
import { derive } from "../crypto/seed.ts";
import type { StoredCredential } from "../store.ts";
import type { Extension } from "./extension.ts";

interface Inputs {
  first: Uint8Array;
  second?: Uint8Array;
}

/** Evaluates a credential's pseudo-random function (section 10.1.4), as `hmac-secret` does. */
export const prf: Extension = {
  create({ extensions }, device) {
    if (!extensions.prf) return;
    const given = idl.dictionary(extensions.prf, "prf");
    const inputs = readInputs(given.eval);
    if (given.evalByCredential !== undefined) {
      refuse("NotSupportedError", "A registration cannot have prf.evalByCredential");
    }
    const enabled = device.extensions.includes("prf");
    return (credential, draft) => {
      draft.clientExtensionResults.prf = { enabled, ...(enabled && evaluate(credential, inputs)) };
    };
  },

  get({ extensions, listedIds }, device) {
    if (!extensions.prf) return;
    const given = idl.dictionary(extensions.prf, "prf");
    const fallback = readInputs(given.eval);
    const entries = Object.entries(idl.dictionary(given.evalByCredential, "prf.evalByCredential"));
    if (entries.length > 0 && listedIds.length === 0) {
      refuse("NotSupportedError", "Member prf.evalByCredential needs allowCredentials");
    }
    const byCredential = new Map(entries.map(([id, values]) => {
      if (id === "" || !listedIds.includes(id)) {
        refuse("SyntaxError", `Key ${quote(id)} of evalByCredential is not in allowCredentials`);
      }
      return [id, readInputs(values)];
    }));
    return (credential, draft) => {
      const inputs = byCredential.get(credential.credentialId) ?? fallback;
      const enabled = device.extensions.includes("prf");
      draft.clientExtensionResults.prf = enabled ? evaluate(credential, inputs) : {};
    };
  },
};

function readInputs(value: unknown): Inputs | undefined {
  if (value === undefined) return undefined;
  const { first, second } = idl.dictionary(value, "prf.eval");
  return {
    first: idl.bytes(first, "prf.eval.first"),
    second: second === undefined ? undefined : idl.bytes(second, "prf.eval.second"),
  };
}

function evaluate(credential: StoredCredential, inputs: Inputs | undefined): object {
  if (!inputs) return {};
  // Derived from the private key, so that it survives an export in WebDriver's shape.
  const key = credential.credRandom ?? derive(sha256(credential.key.pkcs8()), "prf");
  const at = (input: Uint8Array) =>
    toBase64url(hmacSha256(key, sha256(concatBytes(utf8("WebAuthn PRF\0"), input))));
  const { first, second } = inputs;
  return { results: { first: at(first), ...(second && { second: at(second) }) } };
}
