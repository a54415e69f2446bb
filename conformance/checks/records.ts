// What registrations leave on record: several passkeys, duplicate IDs and near duplicates.

import { toBase64url } from "../../authenticator/bytes.ts";
import { OWN_KEY } from "../../authenticator/faults/credential.ts";
import type { CredentialNeeds } from "../../authenticator/faults/fault.ts";
import { flipBit, swapCase } from "../../authenticator/faults/near_miss.ts";
import type { RegistrationEdit } from "../../authenticator/response.ts";
import { type Attempt, isSomeoneElse, relyOn, replyOf, sameName } from "../context/attempt.ts";
import { type Lab, type Member, unlessRefused } from "../context/check_context.ts";
import type { Exchange } from "../target/target.ts";
import { Skip, Undecided } from "../context/undecided.ts";
import type { User } from "../context/users.ts";
import { broken, type Check, type Finding, held } from "./check.ts";
import { requireMember, requireNewAccounts } from "./preconditions.ts";
import { judge, ordinaryControl, scenario } from "./trial.ts";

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

function duplicate(name: string, sent: string, attempt: (lab: Lab) => Promise<Attempt>): Check {
  return {
    id: `register/credential-id/${name}`,
    cause: "credential-id",
    title: `Refuses ${sent}`,
    run: (lab) =>
      judge(lab, { sent, expect: "refuse", knownId: true, attempt: () => attempt(lab) }),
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
    cause: "credential-overwrite",
    title: `Keeps an account safe from ${sent}`,
    async run(lab) {
      const owner = await lab.member();
      const thief = signedIn ? (await lab.memberWithRoom()).user : lab.newcomer();
      const theft = await lab.register(thief, OWN_KEY, withId(owner.passkey.id, where));
      if (theft.accepted) lab.taint();
      const [harm, ...shown] = await harmTo(lab, owner, theft) ?? [];
      if (!harm) return held("The first owner, and nobody else, still logs in");
      return {
        ...broken(`After ${sent}, ${harm}`, ...theft.exchanges, ...shown),
        sent,
        credential: theft.credential,
      };
    },
  };
}

async function harmTo(
  lab: Lab,
  owner: Member,
  theft: Attempt,
): Promise<[string, ...(Exchange | undefined)[]] | undefined> {
  const isOwner = (name?: string) =>
    lab.facts.tellsName && name !== undefined && sameName(name, owner.user.account.name);
  const who = await theft.session.whoAmI?.();
  if (who?.signedIn && isOwner(who.name)) {
    return ["that user's session is signed in as the owner", who.exchange];
  }
  const planted = await lab.tryLogin({
    user: owner.user,
    passkey: {
      ...theft.passkey,
      id: owner.passkey.id,
      userHandle: owner.passkey.userHandle,
      signCount: owner.passkey.signCount,
    },
  });
  if (planted?.accepted && !isSomeoneElse(planted, owner.user)) {
    return ["that user's key logs in as the owner", ...planted.exchanges];
  }
  for (const usernameless of lab.facts.usernameless ? [false, true] : [false]) {
    const login = await lab.tryLogin(owner, { usernameless });
    if (login?.accepted && isSomeoneElse(login, owner.user)) {
      return ["the owner's passkey signs in to the other account", ...login.exchanges];
    }
    if (login?.accepted) continue;
    await honestNewcomer(lab, theft.user);
    if (!lab.alone) throw new Undecided("The owner was refused once");
    if (!login) return ["the owner gets no login options any more"];
    return [`the owner's passkey is refused (${replyOf(login.outcome)})`, ...login.exchanges];
  }
}

// The control where the users in hand may be harmed: a new passkey registers and logs in.
async function honestNewcomer(lab: Lab, user: User): Promise<void> {
  const created = lab.target.traits.accounts === "created";
  relyOn(await lab.login(await lab.enrol(created ? lab.newcomer() : user)));
}

function lookalike(
  name: string,
  phrase: string,
  change: (id: Uint8Array) => Uint8Array,
  needs?: CredentialNeeds,
): Check {
  return scenario(
    `register/credential-id/${name}`,
    "legal-credential",
    `a credential ID that differs from another user's ${phrase}`,
    async (lab) => {
      const { passkey } = await lab.member(needs);
      return lab.register(await lab.registrant(), undefined, withId(change(passkey.id)));
    },
  );
}

async function duplicateRace(lab: Lab): Promise<Finding> {
  requireNewAccounts(lab);
  if (lab.target.traits.concurrency === 1) {
    throw new Skip("The profile allows one ceremony at a time");
  }
  const pair = [
    await lab.startRegistration(lab.newcomer()),
    await lab.startRegistration(lab.newcomer()),
  ];
  const first = lab.create(pair[0].options);
  const answers = [first, lab.create(pair[1].options, undefined, withId(first.passkey.id))];
  const attempts = await Promise.all(pair.map((pending, i) => lab.finish(pending, answers[i])));
  const refused = attempts.find(({ accepted }) => !accepted);
  if (!refused) {
    return broken(
      "Accepted both of two sign-ups with one credential ID",
      ...attempts.flatMap(({ exchanges }) => exchanges),
    );
  }
  await ordinaryControl(lab, refused);
  return held("Refused one of two sign-ups with one credential ID");
}

async function several(lab: Lab): Promise<Finding> {
  if (lab.target.traits.passkeysPerAccount === 1) {
    throw new Skip("The profile allows an account one passkey");
  }
  const first = await lab.enrol(lab.newcomer());
  const second = await unlessRefused(lab.register(first.user));
  // It may also want a sign-in that the profile does not do, so this is no finding.
  if (!second?.accepted) throw new Skip("An account cannot get a second passkey here");
  const refused = [await lab.login(first), await lab.login(second)].find(({ accepted }) =>
    !accepted
  );
  if (!refused) return held("Both of an account's passkeys log in");
  await honestNewcomer(lab, refused.user);
  if (!lab.alone) relyOn(refused);
  const reply = replyOf(refused.outcome);
  if (refused.passkey === first.passkey) {
    return broken(
      `Once a second passkey is added, the first does not log in (${reply})`,
      ...refused.exchanges,
    );
  }
  const detail = `A second passkey is accepted, and then does not log in (${reply}). ` +
    "Each passkey needs its own key and counter, and the account's one user handle";
  return { ...broken(detail, ...refused.exchanges), cause: "legal-credential" };
}

async function unsignedKey(lab: Lab): Promise<Attempt> {
  requireMember(lab, "register", "response.publicKey");
  const context = lab.context(lab.facts.creation!);
  return await lab.register(await lab.registrant(), undefined, {
    response: ({ response }, { key }) =>
      response.publicKey = toBase64url(context.otherKey(key.algorithm).spki()),
  });
}

/** Checks of how credential records are kept. */
export const RECORD_CHECKS: Check[] = [
  duplicate("duplicate", "a credential ID that another user has registered", async (lab) => {
    const { passkey } = await lab.member();
    return lab.register(lab.newcomer(), undefined, withId(passkey.id));
  }),
  duplicate(
    "duplicate-added",
    "another user's credential ID, in a passkey added to an account",
    async (lab) => {
      const { passkey } = await lab.member();
      return lab.register((await lab.memberWithRoom()).user, undefined, withId(passkey.id));
    },
  ),
  duplicate(
    "duplicate-with-key",
    "another user's credential ID together with its public key",
    async (lab) => {
      const { passkey } = await lab.member();
      return lab.register(lab.newcomer(), undefined, withId(passkey.id), {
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
    async (lab) => {
      const { user, passkey } = await lab.memberWithRoom();
      return lab.register(user, undefined, withId(passkey.id));
    },
  ),
  duplicate(
    "duplicate-auth-data",
    "another user's credential ID in the authenticator data, under a new rawId",
    async (lab) => {
      const { passkey } = await lab.member();
      return lab.register(lab.newcomer(), undefined, withId(passkey.id, "authenticator-data"));
    },
  ),
  {
    id: "register/credential-id/duplicate-race",
    cause: "credential-id",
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
    cause: "several-passkeys",
    title: "Lets each of an account's passkeys log in",
    run: several,
  },
  {
    id: "register/public-key/unsigned-copy",
    cause: "legal-credential",
    title: "Stores the key in the authenticator data, not the publicKey beside it",
    run: (lab) =>
      judge(lab, {
        sent: "a publicKey that is not the key in the authenticator data",
        expect: "either",
        attempt: () => unsignedKey(lab),
      }),
  },
  {
    id: "register/session/existing-account",
    cause: "open-enrolment",
    title: "May let anyone add a passkey to an existing account",
    async run(lab) {
      requireNewAccounts(lab);
      const { user } = await lab.member();
      if (user.account.exists) throw new Skip("The profile signs in before it registers");
      const attempt = await unlessRefused(
        lab.run("register", user, (options) => lab.create(options)),
      );
      if (attempt?.accepted) lab.taint();
      if (attempt) await ordinaryControl(lab, attempt);
      return held(
        `${
          attempt?.accepted ? "Accepted" : "Refused"
        } a passkey for an existing account from a session that had not logged in`,
      );
    },
  },
];
