// Whether challenges are long, fresh and hard to guess.

import { fromBase64url } from "../../authenticator/bytes.ts";
import { type PendingCeremony, requireSuccess } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { unlessRefused } from "../context/undecided.ts";
import { met, violated } from "../judge/conclusion.ts";
import type { Ceremony } from "../target/target.ts";
import type { Check } from "./check.ts";
import { optionsCheck } from "./options.ts";

const SAMPLES = 8;

// A random challenge of 8 bytes is too short, but must pass this check. It varies in fewer bits
// than this in only 1 run in 10^9.
const FEWEST_VARYING_BITS = 56;

async function sample(context: CheckContext, ceremony: Ceremony): Promise<PendingCeremony[]> {
  const { user, passkey } = ceremony === "login"
    ? await context.userWithPasskey()
    : { user: await context.userToRegister(), passkey: undefined };
  const session = passkey ? context.open(user.account) : await context.sessionToRegister(user);
  const inSameSession = () => context.start(ceremony, user, { session });
  const inNewSession = () =>
    !passkey && context.createsAccounts
      ? context.startRegistration(context.newUser())
      : context.start(ceremony, user);

  const first = await inSameSession();
  // Some servers give a name its creation options only once.
  const second = await unlessRefused(inSameSession());
  if (second?.options.challenge === first.options.challenge) {
    // A session may be given its unanswered challenge again, but not once it has been answered.
    const response = "user" in second.options
      ? context.create(second.options)
      : context.get(second.options, passkey!);
    requireSuccess(await context.finish(second, response, { skipWhoAmI: true }));
    const afterAnswer = await unlessRefused(inSameSession());
    return fill(afterAnswer ? [first, afterAnswer] : [first], SAMPLES, inNewSession);
  }
  if (!second) return fill([first], SAMPLES, inNewSession);
  // Half come from one session, as a server may keep a challenge for each session or for each user.
  const inOneSession = passkey || context.createsAccounts ? SAMPLES / 2 : SAMPLES;
  return fill(await fill([first, second], inOneSession, inSameSession), SAMPLES, inNewSession);
}

async function fill(
  samples: PendingCeremony[],
  count: number,
  start: () => Promise<PendingCeremony>,
): Promise<PendingCeremony[]> {
  while (samples.length < count) samples.push(await start());
  return samples;
}

// A challenge is often text, whose bytes hold fewer than 8 bits each.
function bitsPerByte(bytes: Uint8Array): number {
  const text = new TextDecoder().decode(bytes);
  return /^[\d.]+$/.test(text) ? Math.log2(10) : /^[\da-f-]+$/i.test(text) ? 4 : 8;
}

// Counts the bit positions that are not the same in all samples: the most entropy they can have.
function varyingBits(samples: Uint8Array[]): number {
  const most = Math.max(...samples.map(bitsPerByte));
  let bits = 0;
  for (let i = 0; i < Math.max(...samples.map(({ length }) => length)); i++) {
    const differing = samples.reduce((mask, bytes) => mask | bytes[i] ^ samples[0][i], 0);
    bits += Math.min(most, differing.toString(2).replaceAll("0", "").length);
  }
  return Math.round(bits);
}

function tooShort({ challenge }: { challenge: string }): string | undefined {
  const bytes = fromBase64url(challenge);
  const worth = Math.floor(bytes.length * bitsPerByte(bytes) / 8);
  if (bytes.length < 16) return `The challenge has ${bytes.length} bytes`;
  if (worth < 16) return `The challenge is ${bytes.length} digits, which hold only ${worth} bytes`;
}

/** Checks of the challenge in both kinds of options. */
export const CHALLENGE_OPTIONS_CHECKS: Check[] = (["register", "login"] as const).flatMap((
  ceremony,
): Check[] => [
  optionsCheck(
    ceremony,
    "challenge-length",
    "challenge-length",
    "Issues challenges of 16 bytes or more",
    tooShort,
  ),
  {
    id: `${ceremony}/options/challenge-random`,
    group: ceremony,
    requirement: "challenge-random",
    title: "Issues a new, random challenge each time",
    async run(context) {
      const samples = await sample(context, ceremony);
      const challenges = samples.map(({ options }) => options.challenge);
      const twice = samples.filter(({ options }) =>
        challenges.filter((c) => c === options.challenge).length > 1
      );
      if (twice.length > 0) {
        return violated(
          "The same challenge was issued twice",
          twice[0].exchange,
          twice[1].exchange,
        );
      }
      const bits = varyingBits(challenges.map(fromBase64url));
      const detail = `${bits} bits vary among ${SAMPLES} challenges`;
      return bits < FEWEST_VARYING_BITS
        ? violated(`Only ${detail}`, samples[0].exchange, samples[1].exchange)
        : met(detail);
    },
  },
]);
