import { ALGORITHMS } from "../algorithms.ts";
import type { CborMap } from "../cbor.ts";
import type { Algorithm } from "../crypto/algorithm.ts";
import { selfAttested } from "./attestation_object.ts";
import { type Case, inRegistration, legalCredential, type RegistrationCase } from "./declare.ts";
import type { Fault } from "./fault.ts";
import { flipBit } from "./near_miss.ts";
import { ALG, keyCase, useKey } from "./public_key.ts";

/** Declares a case once for each algorithm, with a credential of that algorithm. */
export function forEachAlgorithm<C extends Case<never, never>>(
  declare: (algorithm: Algorithm) => C,
): C[] {
  return ALGORITHMS.map((algorithm) => {
    const declared = declare(algorithm);
    const id = `${declared.id}-${algorithm.name.toLowerCase()}`;
    return { credential: { algorithm }, ...declared, id };
  });
}

const withAlg = keyCase("algorithm");

function notOffered(algorithm: Algorithm): RegistrationCase {
  return {
    id: "not-offered",
    summary: `a key for ${algorithm.name}, which the options do not offer`,
    rule: "algorithm",
    credential: undefined,
    skip: ({ offered }) =>
      offered.includes(algorithm.id) ? `${algorithm.name} is offered` : undefined,
    edit: (context) => ({ draft: (draft) => useKey(draft, context.otherKey(algorithm)) }),
  };
}

/**
 * A key for each algorithm, offered and not offered, and keys whose `alg` is missing or invalid.
 */
export const ALGORITHM_FAULTS: Fault[] = inRegistration("algorithm", [
  ...forEachAlgorithm((algorithm) =>
    legalCredential("offered", `a key for ${algorithm.name}, which the options offer`, {
      algorithm,
    })
  ),
  ...forEachAlgorithm(notOffered),
  withAlg("missing", "a key with no alg", (key) => key.delete(ALG)),
  withAlg("unknown", "a key whose alg is unassigned", (key) => key.set(ALG, -60000)),
  withAlg(
    "negated",
    "a key whose alg has lost its sign",
    (key) => key.set(ALG, -Number(key.get(ALG))),
  ),
  withAlg(
    "text",
    "a key whose alg is the right number as text",
    (key) => key.set(ALG, String(key.get(ALG))),
  ),
  {
    id: "unsigned-copy",
    summary: "a key whose alg is not offered, with an offered publicKeyAlgorithm beside it",
    rule: "algorithm",
    skip: ({ offered }) => unoffered(offered) ? undefined : "Every algorithm is offered",
    edit: (context) => ({
      ...notOffered(unoffered(context.offered)!).edit(context),
      response: ({ response }) => response.publicKeyAlgorithm = context.offered[0],
    }),
  },
]);

function unoffered(offered: number[]): Algorithm | undefined {
  return ALGORITHMS.find(({ id }) => !offered.includes(id));
}

/**
 * A wrong self attestation for each algorithm, since a server verifies each with different code.
 */
export const SELF_ATTESTATION_FAULTS: Fault[] = inRegistration(
  "packed-self",
  forEachAlgorithm(({ name }): RegistrationCase => ({
    id: "wrong-bit",
    summary: `self attestation in ${name} with one bit of its signature wrong`,
    rule: "attestation-self",
    clause:
      "`sig` must be the credential key's signature over the authenticator data and the client data's hash.",
    twin: selfAttested,
    edit: () => ({
      signed({ attStmt }) {
        const statement = attStmt as CborMap;
        statement.set("sig", flipBit(statement.get("sig") as Uint8Array, 20));
      },
    }),
  })),
);
