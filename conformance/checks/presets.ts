// A sign-up and a login by each kind of real device.

import { Authenticator } from "../../authenticator/authenticator.ts";
import { withOrdinarySignatures } from "../../authenticator/faults/ecdsa_signature.ts";
import type { AssertionEdit } from "../../authenticator/response.ts";
import { type Preset, PRESETS } from "../../authenticator/presets.ts";
import { relyOn, replyOf } from "../context/attempt.ts";
import type { Answer } from "../context/ceremonies.ts";
import type { Lab } from "../context/check_context.ts";
import type { Passkey } from "../context/responses.ts";
import { Skip } from "../context/undecided.ts";
import { type Check, type Finding, held } from "./check.ts";
import { ordinaryControl } from "./trial.ts";

const ORDINARY: AssertionEdit = { draft: (draft) => draft.key = withOrdinarySignatures(draft.key) };

async function signUpAndLogIn(lab: Lab, preset: Preset): Promise<Finding> {
  const device = new Authenticator({ ...preset, seed: lab.rig.nextSeed() });
  let passkey: Passkey;
  const { origin } = lab.target;
  const call = { origin, relatedOrigins: [origin] };
  const answer = (respond: () => unknown): Answer => {
    try {
      return { credential: respond(), passkey };
    } catch (error) {
      if (!(error instanceof DOMException || error instanceof TypeError)) throw error;
      throw new Skip(`This device cannot answer the options: ${error.message}`);
    }
  };
  const user = await lab.registrant();
  let attested = false;
  const registration = await lab.run(
    "register",
    user,
    (options) =>
      answer(() =>
        device.create(options, {
          ...call,
          edit: {
            signed({ fmt }, { credentialId: id, key, authenticatorData }) {
              attested = fmt !== "none";
              const { signCount } = authenticatorData;
              passkey = { ...lab.create(options).passkey, ...preset, id, key, signCount };
            },
          },
        })
      ),
    { session: await lab.sessionToRegister(user) },
  );
  const last = registration.accepted
    ? await lab.run(
      "login",
      user,
      (options) => answer(() => device.get(options, { ...call, edit: ORDINARY })),
    )
    : registration;
  if (last.accepted) return held("Signed up and logged in");
  await ordinaryControl(lab, last);
  if (!lab.alone) relyOn(last);
  const { credential, exchanges } = last;
  const shown = { held: false, sent: `a ceremony by ${preset.name}`, credential, exchanges };
  const reply = replyOf(last.outcome);
  if (last !== registration) {
    return {
      ...shown,
      cause: "legal-credential",
      detail: `Signed up, but the login was refused (${reply})`,
    };
  }
  if (attested || lab.facts.attestation.fmt !== "none") {
    return {
      ...shown,
      cause: "attestation-policy",
      detail: `Refused, which may be for its attestation (${reply})`,
    };
  }
  return { ...shown, detail: `Refused a sign-up by ${preset.name} (${reply})` };
}

/** A check for each device preset. */
export const PRESET_CHECKS: Check[] = PRESETS.map((preset) => ({
  id: `register/preset/${preset.id}`,
  cause: "preset",
  title: `Lets ${preset.name} sign up and log in`,
  run: (lab) => signUpAndLogIn(lab, preset),
}));
