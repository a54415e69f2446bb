// Error handling: bodies that are not a credential at all, and refusals that look like crashes.

import { withSignatureBitFlipped } from "../../authenticator/faults/signature.ts";
import { count } from "../../support/text.ts";
import type { Attempt } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import { met, violated } from "../judge/conclusion.ts";
import { judgeTestCase } from "../judge/judge.ts";
import { type Ceremony, RawBody } from "../target/target.ts";
import { attemptCheck } from "./attempt_check.ts";
import { withChallenge } from "./challenge_reuse.ts";
import { type Check, inGroup } from "./check.ts";

const BODIES: [name: string, sent: string, body: () => unknown, harsh?: true][] = [
  ["empty-body", "an empty body", () => new RawBody("")],
  ["not-json", "a body that is not JSON", () => new RawBody('{"id": ')],
  ["null-body", "null as the body", () => new RawBody("null")],
  ["array-body", "an array as the body", () => new RawBody("[]")],
  ["empty-object", "an empty object as the credential", () => ({})],
  ["deep-body", "a body nested 100,000 deep", () => new RawBody("[".repeat(100_000)), true],
];

async function sendBody(
  context: CheckContext,
  ceremony: Ceremony,
  credential: unknown,
): Promise<Attempt> {
  if (ceremony === "login") {
    const { user, passkey } = await context.userWithPasskey();
    return context.runCeremony("login", user, () => ({ credential, passkey }));
  }
  const pending = await context.startRegistration(await context.userToRegister());
  return context.finish(pending, { ...context.create(pending.options), credential });
}

async function forgedLogin(context: CheckContext): Promise<Attempt> {
  return context.login(await context.userWithPasskey(), {}, withSignatureBitFlipped);
}

async function forgedRegistration(context: CheckContext): Promise<Attempt> {
  return context.register(await context.userToRegister(), undefined, withChallenge("AAAA"));
}

/** Checks of malformed bodies, and the one warning for refusals by 5xx. */
export const SERVER_CHECKS: Check[] = [
  ...(["register", "login"] as const).flatMap((ceremony) =>
    inGroup(
      ceremony,
      BODIES.map(([name, sent, body, harsh]) =>
        attemptCheck(
          `${ceremony}/envelope/${name}`,
          "envelope",
          sent,
          (context) => sendBody(context, ceremony, body()),
          harsh && { needs: "--harsh" },
        )
      ),
    )
  ),
  {
    id: "server/errors/5xx",
    group: "server",
    requirement: "server-error",
    title: "Refuses without a 5xx status",
    last: true,
    async run(context) {
      // Send two faults first, so that there are refusals to look at if no other check was
      // selected.
      for (const sendFault of [forgedLogin, forgedRegistration]) {
        await judgeTestCase(context, {
          sent: "a forgery",
          expect: "refuse",
          attempt: () => sendFault(context),
        });
      }
      const { count: n, first } = context.runContext.serverErrors.refusals;
      if (n === 0 && context.runContext.hasUnsent) {
        throw new Skip(
          "No refusal had a 5xx status, but some of this run's faults could not be sent",
        );
      }
      return n === 0
        ? met("No refusal had a 5xx status")
        : violated(`${count(n, "refusal")} in this run had a 5xx status`, first);
    },
  },
];
