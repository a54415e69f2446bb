// A challenge belongs to one user, one session and one ceremony, for a while.

import { setTimeout as sleep } from "node:timers/promises";
import { withSignatureBitFlipped } from "../../authenticator/faults/signature.ts";
import type { Attempt, Pending } from "../context/attempt.ts";
import { type Lab, unlessRefused } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import { withChallenge } from "./challenge_reuse.ts";
import type { Check } from "./check.ts";
import { optionsFor, requireNamedLogin } from "./preconditions.ts";
import { judge, scenario } from "./trial.ts";

// Which is fetched first decides whether a server with one slot for everyone is caught.
const ORDERS = [["other-user", "later"], ["other-user-earlier", "earlier"]] as const;

async function inOrder<A, B>(
  order: "later" | "earlier",
  own: () => Promise<A>,
  foreign: () => Promise<B>,
): Promise<[A, B]> {
  if (order === "later") return [await own(), await foreign()];
  const first = await foreign();
  return [await own(), first];
}

function setsCookie({ exchange }: Pending): boolean {
  return Object.keys(exchange?.reply?.headers ?? {}).some((name) =>
    name.toLowerCase() === "set-cookie"
  );
}

async function afterWaiting<P extends Pending>(lab: Lab, pending: P): Promise<P> {
  await sleep(lab.rig.effort.expiryMs, undefined, { signal: lab.rig.effort.signal });
  return pending;
}

function otherUsersRegistration([name, order]: typeof ORDERS[number]): Check {
  const sent = `the challenge of another user's registration, begun ${order}`;
  return {
    id: `register/challenge/${name}`,
    cause: "challenge-binding",
    title: `Refuses ${sent}`,
    async run(lab) {
      const [user, other] = [await lab.registrant(), await lab.registrant()];
      return judge(lab, {
        sent,
        expect: "refuse",
        // A server without sessions takes this for the other user's ceremony, which it then is.
        soundPasskey: true,
        async attempt() {
          if (!lab.facts.tellsName) requireNamedLogin(lab);
          const [own, foreign] = await inOrder(
            order,
            () => lab.startRegistration(user),
            () => lab.startRegistration(other),
          );
          const attempt = await lab.finish(
            own,
            lab.create(own.options, undefined, withChallenge(foreign.options.challenge)),
          );
          if (attempt.accepted) lab.taint();
          return attempt;
        },
      });
    },
  };
}

async function otherSession(lab: Lab): Promise<Attempt> {
  const { user, passkey } = await lab.member();
  const foreign = await lab.start("login", user);
  const own = await lab.start("login", user);
  const attempt = await lab.finish(own, lab.get(foreign.options, passkey));
  if (attempt.accepted && !setsCookie(own)) {
    throw new Skip(
      "The options come with no session, so a challenge is all that tells ceremonies apart",
    );
  }
  return attempt;
}

/** Checks that a challenge works only where it was issued. */
export const CHALLENGE_BINDING_CHECKS: Check[] = [
  ...ORDERS.map(otherUsersRegistration),
  scenario(
    "register/challenge/other-ceremony",
    "challenge-binding",
    "the challenge of a login",
    async (lab) => {
      const { user } = await (lab.facts.addsAfter ? lab.memberWithRoom() : lab.member());
      const own = await lab.startRegistration(lab.facts.addsAfter ? user : lab.newcomer());
      const login = await unlessRefused(lab.start("login", user, own.user === user ? own : {})) ??
        await lab.start("login", user);
      return lab.finish(
        own,
        lab.create(own.options, undefined, withChallenge(login.options.challenge)),
      );
    },
  ),
  scenario(
    "register/challenge/expired",
    "challenge-expiry",
    "a challenge older than --expiry",
    async (lab) => {
      const pending = await afterWaiting(lab, await lab.startRegistration(await lab.registrant()));
      return lab.finish(pending, lab.create(pending.options));
    },
    { needs: "--expiry" },
  ),
  ...ORDERS.map(([name, order]) =>
    scenario(
      `login/challenge/${name}`,
      "challenge-binding",
      `the challenge of another user's login, begun ${order}`,
      async (lab) => {
        optionsFor(lab, "login", false);
        const [{ user, passkey }, other] = [await lab.member(), await lab.member()];
        const [own, theirs] = await inOrder(
          order,
          () => lab.start("login", user),
          () => lab.start("login", other.user),
        );
        return lab.finish(own, lab.get(theirs.options, passkey));
      },
    )
  ),
  scenario(
    "login/challenge/other-session",
    "challenge-session",
    "the challenge that another browser was given",
    otherSession,
  ),
  scenario(
    "login/challenge/other-ceremony",
    "challenge-binding",
    "the challenge of a registration",
    async (lab) => {
      const { user, passkey } = await (lab.facts.addsAfter ? lab.memberWithRoom() : lab.member());
      const home = lab.facts.addsAfter &&
        await unlessRefused(lab.start("login", user, { session: await lab.home(user) }));
      const own = home || await lab.start("login", user);
      const { options } = await lab.startRegistration(lab.facts.addsAfter ? user : lab.newcomer());
      return lab.finish(own, lab.get(own.options, passkey, withChallenge(options.challenge)), {
        byReply: Boolean(home),
      });
    },
  ),
  scenario(
    "login/challenge/expired",
    "challenge-expiry",
    "a challenge older than --expiry",
    async (lab) => {
      const { user, passkey } = await lab.member();
      const pending = await afterWaiting(lab, await lab.start("login", user));
      return lab.finish(pending, lab.get(pending.options, passkey));
    },
    { needs: "--expiry" },
  ),
  scenario(
    "login/challenge/after-refusal",
    "challenge-policy",
    "a second try on a challenge, after a refused one",
    async (lab) => {
      const { user, passkey } = await lab.member();
      const pending = await lab.start("login", user);
      const first = await lab.finish(
        pending,
        lab.get(pending.options, passkey, withSignatureBitFlipped),
      );
      if (first.accepted) throw new Skip("The first try, with a bad signature, was accepted");
      return lab.finish(pending, lab.get(pending.options, passkey));
    },
  ),
  scenario(
    "login/challenge/superseded",
    "challenge-policy",
    "the older of a session's two challenges",
    async (lab) => {
      const { user, passkey } = await lab.member();
      const older = await lab.start("login", user);
      return lab.finish(await lab.start("login", user, older), lab.get(older.options, passkey));
    },
  ),
  scenario(
    "login/challenge/latest",
    "concurrent-ceremonies",
    "the newer of a session's two challenges, as after autofill is abandoned",
    async (lab) => {
      const member = await lab.member();
      return lab.login(member, await lab.start("login", member.user));
    },
  ),
  scenario(
    "login/challenge/interleaved",
    "concurrent-ceremonies",
    "a login that another user's began in the middle of",
    async (lab) => {
      if (lab.target.traits.concurrency === 1) {
        throw new Skip(
          "The profile allows one ceremony at a time",
        );
      }
      const [{ user, passkey }, other] = [await lab.member(), await lab.member()];
      const pending = await lab.start("login", user);
      await lab.start("login", other.user);
      return lab.finish(pending, lab.get(pending.options, passkey));
    },
  ),
];
