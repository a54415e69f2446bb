// Valid self attestation in each algorithm. It is the control of the faults in self attestation,
// which are skipped if it is refused, so these checks report that refusal.

import { ALGORITHMS } from "../../authenticator/algorithms.ts";
import type { Algorithm } from "../../authenticator/crypto/algorithm.ts";
import { selfAttested } from "../../authenticator/faults/attestation_object.ts";
import type { Attempt } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { offeredBy, ordinaryAlgorithm } from "../context/responses.ts";
import { Skip } from "../context/undecided.ts";
import type { Conclusion } from "../judge/conclusion.ts";
import { asksForAttestation } from "../judge/consequence.ts";
import { registrationControl } from "../judge/controls.ts";
import { judgeTestCase } from "../judge/judge.ts";
import { titleOf } from "./attempt_check.ts";
import type { Check } from "./check.ts";

async function judgeSelfAttestation(
  context: CheckContext,
  algorithm: Algorithm,
  sent: string,
): Promise<Conclusion> {
  const options = context.capabilities.creationOptions;
  if (!offeredBy(options).includes(algorithm.id)) {
    throw new Skip(`${algorithm.name} is not offered`);
  }
  let refused: Attempt | undefined;
  const conclusion = await judgeTestCase(context, {
    sent,
    expect: "accept",
    attempt: async () =>
      context.register(await context.userToRegister(), { algorithm }, selfAttested()),
    // If the key itself is refused, `register/algorithm/offered-*` reports that.
    control: (attempt) => registrationControl(context, attempt, { algorithm }),
    refine(violation, attempt) {
      refused = attempt;
      return violation;
    },
  });
  if (!refused) return conclusion;

  // Step 24 lets policy refuse self attestation. One that is taken in another algorithm is no policy.
  const ordinary = ordinaryAlgorithm(options);
  const takesOrdinary = algorithm !== ordinary &&
    (await context.registerAgain(refused, undefined, selfAttested())).succeeded;
  if (takesOrdinary) {
    return { ...conclusion, detail: `${conclusion.detail}, yet accepted it in ${ordinary.name}` };
  }
  const asked = asksForAttestation(options.attestation);
  return { ...conclusion, requirement: asked ? "attestation-policy" : "unasked-self-attestation" };
}

/** Checks that a passkey of each offered algorithm may attest itself. */
export const SELF_ATTESTATION_CHECKS: Check[] = ALGORITHMS.map((algorithm) => {
  const sent = `valid self attestation in ${algorithm.name}, with an AAGUID of zeros`;
  return {
    id: `register/packed-self/valid-${algorithm.name.toLowerCase()}`,
    group: "register",
    title: titleOf("accept", sent),
    requirement: "legal-self-attestation",
    run: (context) => judgeSelfAttestation(context, algorithm, sent),
  };
});
