// How the server bears up: bodies that are no credential at all, and refusals that look like crashes.

import { withSignatureBitFlipped } from "../../authenticator/faults/signature.ts";
import { count } from "../../support/text.ts";
import type { Attempt } from "../context/attempt.ts";
import type { Lab } from "../context/check_context.ts";
import { type Ceremony, RawBody } from "../target/target.ts";
import { withChallenge } from "./challenge_reuse.ts";
import { broken, type Check, held } from "./check.ts";
import { ordinaryControl, scenario } from "./trial.ts";

const BODIES: [name: string, sent: string, body: () => unknown, harsh?: true][] = [
  ["empty-body", "an empty body", () => new RawBody("")],
  ["not-json", "a body that is not JSON", () => new RawBody('{"id": ')],
  ["null-body", "null as the body", () => new RawBody("null")],
  ["array-body", "an array as the body", () => new RawBody("[]")],
  ["empty-object", "an empty object as the credential", () => ({})],
  ["deep-body", "a body nested 100,000 deep", () => new RawBody("[".repeat(100_000)), true],
];

async function sendBody(lab: Lab, ceremony: Ceremony, credential: unknown): Promise<Attempt> {
  if (ceremony === "login") {
    const { user, passkey } = await lab.member();
    return lab.run("login", user, () => ({ credential, passkey }));
  }
  const pending = await lab.startRegistration(await lab.registrant());
  return lab.finish(pending, { ...lab.create(pending.options), credential });
}

/** Checks of malformed bodies, and the one warning for refusals by 5xx. */
export const SERVER_CHECKS: Check[] = [
  ...(["register", "login"] as const).flatMap((ceremony) =>
    BODIES.map(([name, sent, body, harsh]) =>
      scenario(
        `${ceremony}/envelope/${name}`,
        "envelope",
        sent,
        (lab) => sendBody(lab, ceremony, body()),
        harsh && { needs: "--harsh" },
      )
    )
  ),
  {
    id: "server/errors/5xx",
    cause: "server-error",
    title: "Refuses without a 5xx status",
    last: true,
    async run(lab) {
      // Its own two refusals let this check stand when it is run alone.
      const member = await lab.member();
      await ordinaryControl(lab, await lab.login(member, {}, withSignatureBitFlipped));
      const attempt = await lab.register(await lab.registrant(), undefined, withChallenge("AAAA"));
      if (attempt.accepted) lab.taint();
      const { count: n, first } = lab.rig.serverErrors;
      return n === 0
        ? held("No refusal had a 5xx status")
        : broken(`${count(n, "refusal")} in this run had a 5xx status`, first);
    },
  },
];
