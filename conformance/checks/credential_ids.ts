// A credential ID that is already on record, or nearly equal to one that is.

import { UNSHARED_KEY } from "../../authenticator/faults/credential.ts";
import { type IdPlace, withId } from "../../authenticator/faults/credential_id.ts";
import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import { flipBit, swapCase } from "../../authenticator/faults/near_miss.ts";
import { useKey } from "../../authenticator/faults/public_key.ts";
import {
  type Attempt,
  definedExchanges,
  describeOutcome,
  isSomeoneElse,
  orRefused,
  sameName,
  type Sent,
} from "../context/attempt.ts";
import { repliesAlike } from "../context/ceremonies.ts";
import type { CheckContext, UserWithPasskey } from "../context/check_context.ts";
import { logInWithEach } from "../context/effects.ts";
import type { Passkey } from "../context/responses.ts";
import type { User } from "../context/users.ts";
import type { Conclusion } from "../judge/conclusion.ts";
import { newPasskeyControl, ordinaryControl } from "../judge/controls.ts";
import { judgeEffect } from "../judge/judge.ts";
import { confirmInIsolation } from "../judge/retry.ts";
import type { Exchange } from "../target/target.ts";
import { attemptCheck } from "./attempt_check.ts";
import { type Check, type Declared, inGroup } from "./check.ts";
import { allSucceeding, succeeding } from "./observed.ts";

/** Who registers an ID that is on record: its owner, or another user with or without an account. */
type Sender = "owner" | "new user" | "signed-in user";

/** Borrows the owner of a passkey, and the user who is to register its ID again. */
async function ownerAndSender(
  context: CheckContext,
  sender: Sender,
): Promise<[UserWithPasskey, User]> {
  const owner = await (sender === "owner" ? context.userWithRoom() : context.userWithPasskey());
  if (sender === "owner") return [owner, owner.user];
  return [owner, sender === "new user" ? context.newUser() : (await context.userWithRoom()).user];
}

function duplicate(
  name: string,
  sender: Sender,
  sent: string,
  copy = ({ id }: Passkey) => [withId(id)],
): Declared {
  return attemptCheck(`register/credential-id/${name}`, "credential-id", sent, async (context) => {
    const [{ passkey }, user] = await ownerAndSender(context, sender);
    return context.register(user, undefined, ...copy(passkey));
  }, { knownId: true });
}

function takeover(name: string, sender: Sender, where: IdPlace, phrase: string): Declared {
  const what = sender === "new user" ? "a sign-up" : "a passkey added";
  const sent = `${what} by another user with the owner's credential ID ${phrase}`;
  return {
    id: `register/credential-id/${name}`,
    requirement: "credential-overwrite",
    title: `Keeps an account safe from ${sent}`,
    run: (context) =>
      judgeEffect(context, {
        sent,
        async attempt() {
          const [owner, attacker] = await ownerAndSender(context, sender);
          const edit = withId(owner.passkey.id, where);
          const attack = await context.register(attacker, UNSHARED_KEY, edit);
          const [harm, ...shown] = await harmTo(context, owner, attack) ?? [];
          const observed = succeeding(attack, {
            exchanges: [...attack.exchanges, ...definedExchanges(...shown)],
            tookEffect: harm !== undefined,
            seen: harm
              ? `After ${sent}, ${harm}`
              : "The first owner, and nobody else, still logs in",
          });
          // Two accounts may now share a credential ID, and deleting it in one may do so in both.
          return { ...observed, attack, leavesDamage: attack.succeeded };
        },
        control: async ({ attack }) =>
          void (attack.succeeded || await ordinaryControl(context, attack)),
      }),
  };
}

/** What an attack did to the owner, and the exchanges that show it. */
type Harm = [what: string, ...shown: (Exchange | undefined)[]];

async function harmTo(
  context: CheckContext,
  owner: UserWithPasskey,
  attack: Attempt,
): Promise<Harm | undefined> {
  const who = context.capabilities.namesAccount.whoAmI &&
    await context.whoIsSignedIn(attack.session, true);
  if (who && who.signedIn && sameName(who.name ?? "", owner.user.account.name)) {
    return ["that user's session is signed in as the owner", who.exchange];
  }
  // The owner goes first, as the refusal of the attacker's key could lock the account.
  const failed = await failedLoginOf(context, owner);
  const { id, userHandle, signCount } = owner.passkey;
  const passkey = { ...attack.passkey, id, userHandle, signCount };
  const login = await logInWithEach(context, [{ user: owner.user, passkey }]);
  // With no name to go by, only an allow list shows that the login was for the owner's account.
  const isOwner = login.identity === undefined
    ? Boolean(login.options?.allowCredentials?.length)
    : !isSomeoneElse(login, owner.user);
  if (login.succeeded && isOwner) {
    return ["that user's key logs in as the owner", ...login.exchanges];
  }
  if (!failed) return undefined;
  if (!failed.succeeded) {
    await newPasskeyControl(context, attack.user);
    confirmInIsolation(context);
  }
  if (!failed.options) return ["the owner gets no login options any more", ...failed.exchanges];
  const what = failed.succeeded
    ? "signs in to the other account"
    : `is refused (${describeOutcome(failed.outcome)})`;
  return [`the owner's passkey ${what}`, ...failed.exchanges];
}

// Returns the first kind of login that does not sign the owner in.
async function failedLoginOf(
  context: CheckContext,
  owner: UserWithPasskey,
): Promise<Sent | undefined> {
  for (const usernameless of context.capabilities.usernamelessOptions ? [false, true] : [false]) {
    const login: Sent = await orRefused(context.login(owner, { usernameless }));
    if (!login.succeeded || isSomeoneElse(login, owner.user)) return login;
  }
}

function lookalike(
  name: string,
  phrase: string,
  change: (id: Uint8Array) => Uint8Array,
  needs?: CredentialNeeds,
): Declared {
  return attemptCheck(
    `register/credential-id/${name}`,
    "legal-credential",
    `a credential ID that differs from another user's ${phrase}`,
    async (context) => {
      const { passkey } = await context.userWithPasskey(needs);
      return context.register(
        await context.userToRegister(),
        undefined,
        withId(change(passkey.id)),
      );
    },
  );
}

function duplicateRace(context: CheckContext): Promise<Conclusion> {
  if (!context.capabilities.replyTells.register) throw repliesAlike("register");
  return judgeEffect(context, {
    sent: "two sign-ups at once with one credential ID",
    async attempt() {
      const pair = [
        await context.startRegistration(context.newUser()),
        await context.startRegistration(context.newUser()),
      ];
      const first = context.create(pair[0].options);
      const responses = [
        first,
        context.create(pair[1].options, undefined, withId(first.passkey.id)),
      ];
      const attempts = await Promise.all(
        pair.map((pending, i) => context.finish(pending, responses[i])),
      );
      const refused = attempts.find(({ succeeded }) => !succeeded);
      const seen = `${
        refused ? "Refused one" : "Accepted both"
      } of two sign-ups with one credential ID`;
      return { ...allSucceeding(attempts), seen, refused };
    },
    control: async ({ refused }) => refused && await ordinaryControl(context, refused),
  });
}

/** Checks of duplicate and nearly duplicate credential IDs. */
export const CREDENTIAL_ID_CHECKS: Check[] = inGroup("register", [
  duplicate("duplicate", "new user", "a credential ID that another user has registered"),
  duplicate(
    "duplicate-added",
    "signed-in user",
    "another user's credential ID, in a passkey added to an account",
  ),
  duplicate(
    "duplicate-with-key",
    "new user",
    "another user's credential ID together with its public key",
    ({ id, key }) => [withId(id), { draft: (draft) => useKey(draft, key) }],
  ),
  duplicate("duplicate-same-user", "owner", "a credential ID that this account has registered"),
  duplicate(
    "duplicate-auth-data",
    "new user",
    "another user's credential ID in the authenticator data, under a new rawId",
    ({ id }) => [withId(id, "authenticator-data")],
  ),
  {
    id: "register/credential-id/duplicate-race",
    requirement: "credential-id",
    title: "Accepts only one of two sign-ups sent at once with one credential ID",
    requires: ["new-accounts", "concurrency"],
    run: duplicateRace,
  },
  takeover("first-owner", "new user", "both", "throughout"),
  takeover("first-owner-added", "signed-in user", "both", "throughout"),
  takeover("first-owner-raw-id", "new user", "envelope", "only in id and rawId"),
  takeover(
    "first-owner-auth-data",
    "new user",
    "authenticator-data",
    "only in the authenticator data",
  ),
  lookalike("lookalike-case", "only in the case of its base64url", swapCase),
  lookalike("lookalike-end", "only in its 300th and last byte", (id) => flipBit(id, -1), {
    idLength: 300,
  }),
]);
