// A sign-up and a login by each kind of real device.

import { Authenticator } from "../../authenticator/authenticator.ts";
import { withOrdinarySignatures } from "../../authenticator/faults/ecdsa_signature.ts";
import { type Preset, PRESETS } from "../../authenticator/presets.ts";
import type { AssertionEdit } from "../../authenticator/response.ts";
import type { Attempt } from "../context/attempt.ts";
import type { DeviceResponse } from "../context/ceremonies.ts";
import type { CheckContext } from "../context/check_context.ts";
import type { Passkey } from "../context/responses.ts";
import { Skip } from "../context/undecided.ts";
import { ordinaryControl } from "../judge/controls.ts";
import { judgeEffect } from "../judge/judge.ts";
import type { Observed } from "../judge/test_case.ts";
import type { Check } from "./check.ts";
import { succeeding } from "./observed.ts";

// Rare signature shapes have checks of their own, and must not fail this one by chance.
const ORDINARY_SIGNATURE: AssertionEdit = {
  draft: (draft) => draft.key = withOrdinarySignatures(draft.key),
};

async function signUpAndLogIn(
  context: CheckContext,
  preset: Preset,
): Promise<Observed & { last: Attempt }> {
  const device = new Authenticator({ ...preset, seed: context.runContext.nextSeed() });
  let passkey: Passkey;
  const { origin } = context.target;
  const call = { origin, relatedOrigins: [origin] };
  const orSkip = (respond: () => unknown): DeviceResponse => {
    try {
      return { credential: respond(), passkey };
    } catch (error) {
      if (!(error instanceof DOMException || error instanceof TypeError)) throw error;
      throw new Skip(`This device cannot answer the options: ${error.message}`);
    }
  };
  const user = await context.userToRegister();
  let attested = false;
  const registration = await context.runCeremony(
    "register",
    user,
    (options) =>
      orSkip(() =>
        device.create(options, {
          ...call,
          edit: {
            signed({ fmt }, { credentialId: id, key, authenticatorData }) {
              attested = fmt !== "none";
              const { signCount } = authenticatorData;
              passkey = { ...context.create(options).passkey, ...preset, id, key, signCount };
            },
          },
        })
      ),
    { session: await context.sessionToRegister(user) },
  );
  let sentUserHandle = false;
  const last = registration.succeeded
    ? await context.runCeremony(
      "login",
      user,
      (options) =>
        orSkip(() => {
          const assertion = device.get(options, { ...call, edit: ORDINARY_SIGNATURE });
          sentUserHandle = Boolean(assertion.response.userHandle);
          return assertion;
        }),
    )
    : registration;
  const observed = (seen: string, requirement?: "legal-credential" | "attestation-policy") => (
    { ...succeeding(last, { seen, ifViolated: { requirement } }), last }
  );
  if (last.succeeded) return observed("Signed up and logged in");
  if (last !== registration && context.target.traits.requiresUserHandle && !sentUserHandle) {
    throw new Skip(
      "This device sends no user handle, which the profile says that the API requires",
    );
  }
  if (last !== registration) {
    return observed("Signed up, but the login was refused", "legal-credential");
  }
  return attested || context.capabilities.attestation.fmt !== "none"
    ? observed("Refused, which may be for its attestation", "attestation-policy")
    : observed(`Refused a sign-up by ${preset.name}`);
}

/** A check for each device preset. */
export const PRESET_CHECKS: Check[] = PRESETS.map((preset) => ({
  id: `register/preset/${preset.id}`,
  requirement: "preset",
  title: `Lets ${preset.name} sign up and log in`,
  group: "register",
  run: (context) =>
    judgeEffect(context, {
      sent: `a ceremony by ${preset.name}`,
      expect: "accept",
      attempt: () => signUpAndLogIn(context, preset),
      control: ({ last }) => ordinaryControl(context, last),
    }),
}));
