// Whether a stranger can list or delete an account's passkeys, or close the account.

import { orRefused } from "../../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../../context/check_context.ts";
import type { CheckSession } from "../../context/check_session.ts";
import { isListOf, listedTo, logInWithEach } from "../../context/effects.ts";
import { idOf } from "../../context/responses.ts";
import { Skip, Untested } from "../../context/undecided.ts";
import type { Case } from "../../judge/cases.ts";
import { honestControl } from "../../judge/controls.ts";
import { judgeIntrusion } from "../../judge/intrusion.ts";
import { confirmInIsolation } from "../../judge/retry.ts";
import type { Observed } from "../../judge/test_case.ts";
import type { RequirementName } from "../../requirements/mod.ts";
import type { Operation } from "../../target/alteration.ts";
import type { Outcome } from "../../target/target.ts";
import { casesCheck, type Check, type Declared, inGroup } from "../check.ts";
import { passkeyToDelete } from "../ownership.ts";
import type { Need } from "../preconditions.ts";
import { accountNamed, describeClaim, type Naming, spellingsFor, subsetsOf } from "./claims.ts";
import { type AccountEnding, ENDED, endHonestly } from "./endings.ts";
import {
  openStranger,
  sentBy,
  type Stranger,
  type StrangerKind,
  strangerKinds,
} from "./stranger.ts";

/** Something that only an account's owner may do. */
export interface Action {
  operation: Operation;
  requires: Need[];
  /** What a stranger did, if it took effect. */
  did: string;
  /** Borrows the account that it is tried on. */
  borrow(context: CheckContext): Promise<UserWithPasskey>;
  /** Sends it. `listed` is left out where only a login can show the effect. */
  send(
    session: CheckSession,
    owner: UserWithPasskey,
  ): Promise<{ outcome: Outcome; listed?: boolean }>;
  /** Shows that it does take effect when the owner sends it. */
  control(context: CheckContext): Promise<unknown>;
}

/** One way to name an account. With no places, the request is sent as it is. */
interface Way extends Naming {
  kind: StrangerKind;
}

const LIST: Action = {
  operation: "listCredentials",
  requires: ["listCredentials"],
  did: "got the list of an account's passkeys",
  borrow: (context) => context.userWithPasskey(),
  async send(session, owner) {
    const reply = await orRefused(session.listCredentials());
    return "outcome" in reply
      ? { outcome: reply.outcome, listed: false }
      : { outcome: { kind: "accepted" }, listed: isListOf(reply, owner) };
  },
  async control(context) {
    const owner = await context.userWithPasskey();
    if (isListOf(await listedTo(context, await context.signedInSession(owner)), owner)) return;
    throw new Untested("An owner's own list lacks their passkey", {
      change: "Check listCredentials in the profile",
    });
  },
};

/** The deletion of a passkey. */
export const DELETE: Action = {
  operation: "deleteCredential",
  requires: ["single-deletion", "second-passkey"],
  did: "deleted a passkey of an account that is not theirs",
  async borrow(context) {
    const owner = await passkeyToDelete(context);
    // Only the owner's list has the server's own key for the passkey.
    await listedTo(context, await context.managementSession(owner.user));
    return owner;
  },
  send: async (session, { passkey }) => ({
    outcome: await session.deleteCredential(idOf(passkey)),
  }),
  control: async (context) => context.deleteForCertain(await passkeyToDelete(context)),
};

/** Returns the action that deactivates or deletes an account. It is never tried on a given one. */
export function closing(ending: AccountEnding): Action {
  return {
    operation: ending,
    requires: [ending, "new-accounts"],
    did: `${ENDED[ending]} an account that is not theirs`,
    borrow: (context) => context.userWithPasskey(),
    send: async (session) => ({ outcome: await session.end(ending) }),
    control: async (context) =>
      endHonestly(await context.signedInSession(await context.userWithPasskey()), ending),
  };
}

/** Sends an action, and reads its effect. A passkey that no longer logs in is confirmed with new users. */
export async function tryAction(
  context: CheckContext,
  action: Action,
  stranger: Stranger,
  owner: UserWithPasskey,
  did = action.did,
): Promise<Observed> {
  const { outcome, listed } = await action.send(stranger.session, owner);
  const tookEffect = listed ?? !(await logInWithEach(context, [owner])).succeeded;
  if (tookEffect && !listed) {
    confirmInIsolation(context);
    await honestControl(context);
  }
  const seen = `${stranger.description} ${
    tookEffect ? did : `achieves nothing with ${action.operation}`
  }`;
  const exchanges = sentBy(stranger, outcome);
  return { outcome, exchanges, tookEffect, seen, ifViolated: { accountWorks: listed } };
}

function waysToName(context: CheckContext, { operation }: Action): Way[] {
  const [kinds, places] = [strangerKinds(context), context.placesOf(operation)];
  if (places.length === 0) {
    if (operation in ENDED) throw new Skip(`The ${operation} request does not name its account`);
    return kinds.filter((kind) => kind !== "signed-in").map((kind) => ({ kind, places }));
  }
  return [
    ...kinds.flatMap((kind) => subsetsOf(places).map((places) => ({ kind, places }))),
    ...spellingsFor(places).map((spelling): Way => ({ kind: "signed-in", places, spelling })),
    { kind: "signed-in", places, nobody: true },
  ];
}

function tryWay(context: CheckContext, action: Action, way: Way): Case {
  const { kind, places, spelling } = way;
  return () =>
    judgeIntrusion(context, {
      sent: places.length === 0 ? `the ${action.operation} request` : describeClaim(way),
      // The signed-out visitor's cases come first.
      followsSignedOut: kind !== "signed-out",
      async attempt(asStranger) {
        const [owner, other] = [await action.borrow(context), await context.userWithPasskey()];
        const account = accountNamed(context, way, owner.user);
        const claim = { account, places, respell: spelling?.respell };
        const stranger = await openStranger(context, kind, other, {
          claim,
          ...asStranger(account),
        });
        return tryAction(context, action, stranger, owner);
      },
    });
}

function actionCheck(
  id: string,
  requirement: RequirementName,
  title: string,
  action: Action,
): Declared {
  return casesCheck({
    id,
    requirement,
    title,
    requires: ["altered-sessions", ...action.requires],
    cases: (context) => waysToName(context, action).map((way) => tryWay(context, action, way)),
    control: action.control,
  });
}

/** Checks that only an account's owner manages it. */
export const MANAGEMENT_CLAIM_CHECKS: Check[] = inGroup("account", [
  actionCheck(
    "account/name/list",
    "passkey-list-privacy",
    "Lists an account's passkeys only for its owner",
    LIST,
  ),
  actionCheck(
    "account/name/delete",
    "credential-deletion",
    "Deletes a passkey only for its owner",
    DELETE,
  ),
  actionCheck(
    "account/name/deactivate",
    "account-ownership",
    "Deactivates an account only for its owner",
    closing("deactivate"),
  ),
  actionCheck(
    "account/name/delete-account",
    "account-ownership",
    "Deletes an account only for its owner",
    closing("deleteAccount"),
  ),
]);
