// What registrations leave on record: several passkeys, duplicate IDs and near duplicates.

import { toBase64url } from "../../authenticator/bytes.ts";
import { OWN_KEY } from "../../authenticator/faults/credential.ts";
import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import { flipBit, swapCase } from "../../authenticator/faults/near_miss.ts";
import type { RegistrationEdit } from "../../authenticator/response.ts";
import {
  type Attempt,
  describeOutcome,
  isSomeoneElse,
  requireSuccess,
  sameName,
} from "../context/attempt.ts";
import {
  type CheckContext,
  unlessRefused,
  type UserWithPasskey,
} from "../context/check_context.ts";
import type { Exchange } from "../target/target.ts";
import { Skip, Undecided } from "../context/undecided.ts";
import type { User } from "../context/users.ts";
import { type Check, type Conclusion, met, violated } from "./check.ts";
import { requireMember, requireNewAccounts } from "./preconditions.ts";
import { attemptCheck, judge, ordinaryControl } from "./trial.ts";

function withId(
  id: Uint8Array,
  where: "both" | "envelope" | "authenticator-data" = "both",
): RegistrationEdit {
  return {
    draft(draft) {
      if (where !== "authenticator-data") draft.credentialId = id;
      if (where !== "envelope") draft.authenticatorData.attestedCredentialData.credentialId = id;
    },
  };
}

function duplicate(
  name: string,
  sent: string,
  attempt: (context: CheckContext) => Promise<Attempt>,
): Check {
  return {
    id: `register/credential-id/${name}`,
    requirement: "credential-id",
    title: `Refuses ${sent}`,
    run: (context) =>
      judge(context, { sent, expect: "refuse", knownId: true, attempt: () => attempt(context) }),
  };
}

function takeover(
  name: string,
  where: Parameters<typeof withId>[1],
  phrase: string,
  signedIn = false,
): Check {
  const sent = `${
    signedIn ? "a passkey added" : "a sign-up"
  } by another user with the owner's credential ID ${phrase}`;
  return {
    id: `register/credential-id/${name}`,
    requirement: "credential-overwrite",
    title: `Keeps an account safe from ${sent}`,
    async run(context) {
      const owner = await context.userWithPasskey();
      const thief = signedIn ? (await context.userWithRoom()).user : context.newUser();
      const theft = await context.register(thief, OWN_KEY, withId(owner.passkey.id, where));
      if (theft.succeeded) context.discardUsers();
      const [harm, ...shown] = await harmTo(context, owner, theft) ?? [];
      if (!harm) return met("The first owner, and nobody else, still logs in");
      return {
        ...violated(`After ${sent}, ${harm}`, ...theft.exchanges, ...shown),
        sent,
        credential: theft.credential,
      };
    },
  };
}

async function harmTo(
  context: CheckContext,
  owner: UserWithPasskey,
  theft: Attempt,
): Promise<[string, ...(Exchange | undefined)[]] | undefined> {
  const isOwner = (name?: string) =>
    context.capabilities.reportsAccountName && name !== undefined &&
    sameName(name, owner.user.account.name);
  const who = await theft.session.whoAmI?.();
  if (who?.signedIn && isOwner(who.name)) {
    return ["that user's session is signed in as the owner", who.exchange];
  }
  const planted = await context.tryLogin({
    user: owner.user,
    passkey: {
      ...theft.passkey,
      id: owner.passkey.id,
      userHandle: owner.passkey.userHandle,
      signCount: owner.passkey.signCount,
    },
  });
  if (planted?.succeeded && !isSomeoneElse(planted, owner.user)) {
    return ["that user's key logs in as the owner", ...planted.exchanges];
  }
  for (const usernameless of context.capabilities.usernamelessOptions ? [false, true] : [false]) {
    const login = await context.tryLogin(owner, { usernameless });
    if (login?.succeeded && isSomeoneElse(login, owner.user)) {
      return ["the owner's passkey signs in to the other account", ...login.exchanges];
    }
    if (login?.succeeded) continue;
    await honestNewcomer(context, theft.user);
    if (!context.isolated) throw new Undecided("The owner was refused once");
    if (!login) return ["the owner gets no login options any more"];
    return [
      `the owner's passkey is refused (${describeOutcome(login.outcome)})`,
      ...login.exchanges,
    ];
  }
}

// The control where the users in hand may be harmed: a new passkey registers and logs in.
async function honestNewcomer(context: CheckContext, user: User): Promise<void> {
  const created = context.target.traits.accounts === "created";
  requireSuccess(await context.login(await context.addPasskey(created ? context.newUser() : user)));
}

function lookalike(
  name: string,
  phrase: string,
  change: (id: Uint8Array) => Uint8Array,
  needs?: CredentialNeeds,
): Check {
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

async function duplicateRace(context: CheckContext): Promise<Conclusion> {
  requireNewAccounts(context);
  if (context.target.traits.concurrency === 1) {
    throw new Skip("The profile allows one ceremony at a time");
  }
  const pair = [
    await context.startRegistration(context.newUser()),
    await context.startRegistration(context.newUser()),
  ];
  const first = context.create(pair[0].options);
  const answers = [first, context.create(pair[1].options, undefined, withId(first.passkey.id))];
  const attempts = await Promise.all(pair.map((pending, i) => context.finish(pending, answers[i])));
  const refused = attempts.find(({ succeeded: accepted }) => !accepted);
  if (!refused) {
    return violated(
      "Accepted both of two sign-ups with one credential ID",
      ...attempts.flatMap(({ exchanges }) => exchanges),
    );
  }
  await ordinaryControl(context, refused);
  return met("Refused one of two sign-ups with one credential ID");
}

async function several(context: CheckContext): Promise<Conclusion> {
  if (context.target.traits.passkeysPerAccount === 1) {
    throw new Skip("The profile allows an account one passkey");
  }
  const first = await context.addPasskey(context.newUser());
  const second = await unlessRefused(context.register(first.user));
  // It may also want a sign-in that the profile does not do, so this is no finding.
  if (!second?.succeeded) throw new Skip("An account cannot get a second passkey here");
  const refused = [await context.login(first), await context.login(second)].find((
    { succeeded: accepted },
  ) => !accepted);
  if (!refused) return met("Both of an account's passkeys log in");
  await honestNewcomer(context, refused.user);
  if (!context.isolated) requireSuccess(refused);
  const reply = describeOutcome(refused.outcome);
  if (refused.passkey === first.passkey) {
    return violated(
      `Once a second passkey is added, the first does not log in (${reply})`,
      ...refused.exchanges,
    );
  }
  const detail = `A second passkey is accepted, and then does not log in (${reply}). ` +
    "Each passkey needs its own key and counter, and the account's one user handle";
  return { ...violated(detail, ...refused.exchanges), requirement: "legal-credential" };
}

async function unsignedKey(context: CheckContext): Promise<Attempt> {
  requireMember(context, "register", "response.publicKey");
  const faultContext = context.faultContext(context.capabilities.creationOptions!);
  return await context.register(await context.userToRegister(), undefined, {
    response: ({ response }, { key }) =>
      response.publicKey = toBase64url(faultContext.otherKey(key.algorithm).spki()),
  });
}

/** Checks of how credential records are kept. */
export const RECORD_CHECKS: Check[] = [
  duplicate("duplicate", "a credential ID that another user has registered", async (context) => {
    const { passkey } = await context.userWithPasskey();
    return context.register(context.newUser(), undefined, withId(passkey.id));
  }),
  duplicate(
    "duplicate-added",
    "another user's credential ID, in a passkey added to an account",
    async (context) => {
      const { passkey } = await context.userWithPasskey();
      return context.register((await context.userWithRoom()).user, undefined, withId(passkey.id));
    },
  ),
  duplicate(
    "duplicate-with-key",
    "another user's credential ID together with its public key",
    async (context) => {
      const { passkey } = await context.userWithPasskey();
      return context.register(context.newUser(), undefined, withId(passkey.id), {
        draft(draft) {
          draft.key = passkey.key;
          draft.authenticatorData.attestedCredentialData.credentialPublicKey = passkey.key
            .coseKey();
        },
      });
    },
  ),
  duplicate(
    "duplicate-same-user",
    "a credential ID that this account has registered",
    async (context) => {
      const { user, passkey } = await context.userWithRoom();
      return context.register(user, undefined, withId(passkey.id));
    },
  ),
  duplicate(
    "duplicate-auth-data",
    "another user's credential ID in the authenticator data, under a new rawId",
    async (context) => {
      const { passkey } = await context.userWithPasskey();
      return context.register(
        context.newUser(),
        undefined,
        withId(passkey.id, "authenticator-data"),
      );
    },
  ),
  {
    id: "register/credential-id/duplicate-race",
    requirement: "credential-id",
    title: "Accepts only one of two sign-ups sent at once with one credential ID",
    run: duplicateRace,
  },
  takeover("first-owner", "both", "throughout"),
  takeover("first-owner-added", "both", "throughout", true),
  takeover("first-owner-raw-id", "envelope", "only in id and rawId"),
  takeover("first-owner-auth-data", "authenticator-data", "only in the authenticator data"),
  lookalike("lookalike-case", "only in the case of its base64url", swapCase),
  lookalike("lookalike-end", "only in its 300th and last byte", (id) => flipBit(id, -1), {
    idLength: 300,
  }),
  {
    id: "login/credential/several",
    requirement: "several-passkeys",
    title: "Lets each of an account's passkeys log in",
    run: several,
  },
  {
    id: "register/public-key/unsigned-copy",
    requirement: "legal-credential",
    title: "Stores the key in the authenticator data, not the publicKey beside it",
    run: (context) =>
      judge(context, {
        sent: "a publicKey that is not the key in the authenticator data",
        expect: "either",
        attempt: () => unsignedKey(context),
      }),
  },
  {
    id: "register/session/existing-account",
    requirement: "open-enrolment",
    title: "May let anyone add a passkey to an existing account",
    async run(context) {
      requireNewAccounts(context);
      const { user } = await context.userWithPasskey();
      if (user.account.exists) throw new Skip("The profile signs in before it registers");
      const attempt = await unlessRefused(
        context.run("register", user, (options) => context.create(options)),
      );
      if (attempt?.succeeded) context.discardUsers();
      if (attempt) await ordinaryControl(context, attempt);
      return met(
        `${
          attempt?.succeeded ? "Accepted" : "Refused"
        } a passkey for an existing account from a session that had not logged in`,
      );
    },
  },
];
