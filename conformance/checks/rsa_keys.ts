// RSA keys that are legal, and unlike the 2048 bits and exponent 65537 that nearly all have.

import { invert } from "@noble/curves/abstract/modular.js";
import type { SigningKey } from "../../authenticator/crypto/algorithm.ts";
import { decodePkcs8 } from "../../authenticator/crypto/key_info.ts";
import { RS256, rs256Key, RSA_IDENTIFIER } from "../../authenticator/crypto/rsa.ts";
import {
  decodeNumbers,
  numbersFromPrimes,
  type RsaNumbers,
} from "../../authenticator/crypto/rsa_key.ts";
import { useKey } from "../../authenticator/faults/public_key.ts";
import type { CheckContext } from "../context/check_context.ts";
import { offeredBy } from "../context/responses.ts";
import { Skip } from "../context/undecided.ts";
import { attemptCheck } from "./attempt_check.ts";
import { type Check, type Declared, inGroup } from "./check.ts";

function numbersOf(context: CheckContext, name: "own" | "other"): RsaNumbers {
  return decodeNumbers(
    decodePkcs8(RSA_IDENTIFIER, context.runContext.rsaKey(name, RS256)!.pkcs8())!,
  );
}

// Two primes for 4096 bits take seconds to find, so this multiplies the moduli of two 2048-bit
// keys. A verifier cannot tell that the result has four prime factors.
function withLongModulus(context: CheckContext): SigningKey {
  const [a, b] = [numbersOf(context, "own"), numbersOf(context, "other")];
  return rs256Key({ ...a, n: a.n * b.n, p: a.n, q: b.n, dP: a.d, dQ: b.d, qInv: invert(b.n, a.n) });
}

function withOtherExponent(context: CheckContext): SigningKey {
  const { p, q } = numbersOf(context, "own");
  const e = [65539n, 65543n, 65551n].find((prime) => p % prime !== 1n && q % prime !== 1n);
  return rs256Key(numbersFromPrimes(p, q, e));
}

function unusualKeyCheck(
  name: string,
  sent: string,
  keyOf: (context: CheckContext) => SigningKey,
): Declared {
  return attemptCheck(`register/public-key/${name}`, "unusual-key", sent, async (context) => {
    if (!offeredBy(context.capabilities.creationOptions).includes(RS256.id)) {
      throw new Skip("RS256 is not offered");
    }
    return context.register(await context.userToRegister(), undefined, {
      draft: (draft) => useKey(draft, keyOf(context)),
    });
  });
}

/** Checks that a server assumes neither the size of an RSA key nor its exponent. */
export const RSA_KEY_CHECKS: Check[] = inGroup("register", [
  unusualKeyCheck("long-modulus", "an RS256 key with a modulus of 512 bytes", withLongModulus),
  unusualKeyCheck(
    "other-exponent",
    "an RS256 key whose exponent is above 65537",
    withOtherExponent,
  ),
]);
