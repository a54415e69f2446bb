// Whose passkey may log in to which account.

import { toBase64url } from "../../authenticator/bytes.ts";
import { OWN_KEY } from "../../authenticator/faults/credential.ts";
import type { AssertionEdit } from "../../authenticator/response.ts";
import { type Attempt, isSomeoneElse, relyOn, sameName } from "../context/attempt.ts";
import { type Lab, type Member, unlessRefused } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import type { User } from "../context/users.ts";
import type { Check } from "./check.ts";
import {
  optionsFor,
  requireDelete,
  requireMember,
  requireNamedLogin,
  requireNewAccounts,
} from "./preconditions.ts";
import { judge, scenario } from "./trial.ts";

function withHandle(userHandle: string | undefined): AssertionEdit {
  return { draft: (draft) => draft.userHandle = userHandle };
}

// Answers a login for `victim` with the intruder's own, valid passkey.
async function intrude(
  lab: Lab,
  victim: User,
  intruder: Member,
  handle: string | undefined,
): Promise<Attempt> {
  const pending = await unlessRefused(lab.start("login", victim));
  if (!pending) throw new Skip("The server gives no login options for such an account");
  const attempt = await lab.finish(
    pending,
    lab.get(pending.options, intruder.passkey, withHandle(handle)),
  );
  const asOwner = attempt.identity !== undefined &&
    sameName(attempt.identity, intruder.user.account.name);
  if (attempt.accepted && asOwner && !pending.options.allowCredentials?.length) {
    throw new Skip(
      "With no allowCredentials the server ignores the name, and signs in the passkey's owner",
    );
  }
  return attempt;
}

// Signing in the passkey's owner breaks the allow list, but takes nobody's account.
function intruding(id: string, sent: string, attempt: (lab: Lab) => Promise<Attempt>): Check {
  const check = scenario(id, "credential", sent, attempt);
  return {
    ...check,
    async run(lab) {
      let last!: Attempt;
      const finding = await judge(lab, {
        sent,
        expect: "refuse",
        attempt: async () => last = await attempt(lab),
      });
      if (finding.held || finding.cause || last.identity === undefined) return finding;
      if (!isSomeoneElse(last, last.user)) {
        return { ...finding, detail: `${finding.detail}, and signed in to this account` };
      }
      return {
        ...finding,
        cause: "allow-list",
        detail: `${finding.detail}, and signed in that passkey's owner`,
      };
    },
  };
}

function intrusion(
  name: string,
  handle: string,
  pick: (victim: Member, intruder: Member) => string | undefined,
): Check {
  return intruding(
    `login/credential/${name}`,
    `another user's passkey, with ${handle}`,
    async (lab) => {
      requireNamedLogin(lab);
      const [victim, intruder] = [await lab.member(), await lab.member()];
      return intrude(lab, victim.user, intruder, pick(victim, intruder));
    },
  );
}

function othersHandle(name: string, usernameless: boolean): Check {
  const sent = `another user's handle${usernameless ? ", in a usernameless login" : ""}`;
  return scenario(`login/user-handle/${name}`, "user-handle", sent, async (lab) => {
    optionsFor(lab, "login", usernameless);
    requireMember(lab, "login", "response.userHandle");
    const [own, other] = [await lab.member(), await lab.member()];
    if (own.passkey.userHandle === other.passkey.userHandle) {
      throw new Skip("Accounts share one user handle");
    }
    return lab.login(own, { usernameless }, withHandle(other.passkey.userHandle));
  });
}

// Two passkeys of one account, of which the second is then deleted.
async function deletable(lab: Lab): Promise<Member> {
  requireDelete(lab);
  const { user } = await lab.memberWithRoom();
  const kept = user.ordinary;
  const doomed = await lab.enrol(user);
  user.ordinary = kept;
  // A server may cache a passkey once it has been used.
  relyOn(await lab.login(doomed));
  return doomed;
}

function deleted(name: string, sent: string, usernameless: boolean): Check {
  return scenario(`login/credential/${name}`, "credential", sent, async (lab) => {
    if (usernameless) optionsFor(lab, "login", true);
    const doomed = await deletable(lab);
    await lab.delete(doomed);
    return lab.login(doomed, { usernameless });
  });
}

/** Checks that a login takes only the account's own, current passkeys. */
export const OWNERSHIP_CHECKS: Check[] = [
  intrusion("other-user", "that user's handle", (_, intruder) => intruder.passkey.userHandle),
  intrusion(
    "other-user-right-handle",
    "this account's handle",
    (victim) => victim.passkey.userHandle,
  ),
  intrusion("other-user-no-handle", "no user handle", () => undefined),
  intruding(
    "login/credential/account-without-passkeys",
    "another user's passkey, for an account that has none",
    async (lab) => {
      requireNamedLogin(lab);
      requireNewAccounts(lab);
      const intruder = await lab.member();
      const { user: victim } = await lab.startRegistration(lab.newcomer());
      return intrude(lab, victim, intruder, intruder.passkey.userHandle);
    },
  ),
  scenario(
    "login/credential/not-listed",
    "allow-list",
    "a passkey that was added after allowCredentials was issued",
    async (lab) => {
      optionsFor(lab, "login", false);
      const { user } = await lab.memberWithRoom();
      const pending = await lab.start("login", user);
      return lab.finish(pending, lab.get(pending.options, (await lab.enrol(user)).passkey));
    },
  ),
  deleted("deleted", "a passkey that was deleted", false),
  deleted("deleted-usernameless", "a passkey that was deleted, in a usernameless login", true),
  scenario(
    "login/credential/deleted-meanwhile",
    "credential",
    "a passkey that was deleted after the options were issued",
    async (lab) => {
      const doomed = await deletable(lab);
      const pending = await lab.start("login", doomed.user);
      await lab.delete(doomed);
      return lab.finish(pending, lab.get(pending.options, doomed.passkey));
    },
  ),
  scenario(
    "login/credential/deleted-by-other-user",
    "legal-credential",
    "a passkey that another user has tried to delete",
    async (lab) => {
      const [owner, other] = [await deletable(lab), await lab.member()];
      await (await lab.home(other.user)).deleteCredential!(toBase64url(owner.passkey.id));
      return lab.login(owner);
    },
  ),
  scenario(
    "login/credential/usernameless",
    "legal-credential",
    "an honest usernameless login",
    async (lab) => {
      if (lab.target.traits.login === "named") {
        throw new Skip(
          "The profile has no usernameless login",
        );
      }
      return lab.login(await lab.member(), { usernameless: true });
    },
  ),
  scenario(
    "login/signature/other-users-key",
    "signature",
    "this account's credential ID, signed by another user's registered key",
    async (lab) => {
      const [own, other] = [await lab.member(), await lab.member(OWN_KEY)];
      return lab.login(own, {}, { draft: (draft) => draft.key = other.passkey.key });
    },
  ),
  scenario(
    "login/signature/sibling-key",
    "signature",
    "one passkey's ID, signed by the key of the account's other passkey",
    async (lab) => {
      const first = await lab.memberWithRoom();
      const second = await lab.enrol(first.user, OWN_KEY);
      return lab.login(second, {}, { draft: (draft) => draft.key = first.passkey.key });
    },
  ),
  othersHandle("other-user", false),
  othersHandle("other-user-usernameless", true),
];
