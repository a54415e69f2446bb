// What a stranger's registration did to an account.
//
// A name proves little here, as a server may make a second account of the same name. So each
// finding also rests on something that is the first account's alone: its passkey or its handle.

import type { Attempt, Sent } from "../../context/attempt.ts";
import type { CheckContext, UserWithPasskey } from "../../context/check_context.ts";
import {
  isListOf,
  observeVictim,
  readPasskey,
  type Victim,
  whoseSession,
} from "../../context/effects.ts";
import { Untested } from "../../context/undecided.ts";
import { newPasskeyControl } from "../../judge/controls.ts";
import { confirmInIsolation } from "../../judge/retry.ts";
import type { Observed } from "../../judge/test_case.ts";
import type { Exchange, OptionsOf } from "../../target/target.ts";
import { sentBy, type Stranger } from "./stranger.ts";

/** A registration by someone who may not add a passkey to the account of `owner`. */
export interface Enrolment {
  stranger: Stranger;
  sent: Sent<"register">;
  owner: UserWithPasskey;
  /** Another account, to compare with. */
  other: UserWithPasskey;
  /** Whether the request for options named the account. */
  namedAtStart: boolean;
  /** Whether the name that was given differs from the account's in case alone. */
  inOtherCase?: boolean;
  /** What a report calls the account. */
  whose?: string;
}

/** Finds out whose account has the passkey, and who is signed in. */
export async function effectOfEnrolment(
  context: CheckContext,
  {
    stranger,
    sent,
    owner,
    other,
    namedAtStart,
    inOtherCase,
    whose = "an account that is not theirs",
  }: Enrolment,
): Promise<Observed> {
  const { options, passkey, outcome, credential } = sent;
  const observed = (tookEffect: boolean, what: string, shown: Exchange[] = []): Observed => ({
    outcome,
    credential,
    exchanges: [...sentBy(stranger, outcome), ...shown],
    tookEffect,
    seen: `${stranger.description} ${what}`,
  });
  // The owner goes first, as a refused login could lock the account.
  const { victim, login: ownerLogin } = await observeVictim(context, owner, other);
  if (!ownerLogin.succeeded) {
    await newPasskeyControl(context, owner.user);
    confirmInIsolation(context, ownerLogin.exchanges);
    const what = "began a registration for an account, and its owner's passkey no longer logs in";
    return observed(true, what, ownerLogin.exchanges);
  }
  const { listed, login } = passkey
    ? await readPasskey(context, { user: owner.user, passkey }, { isUnlikely: true, victim })
    : { listed: undefined, login: undefined };
  // Options that are not the account's, though its name was given, are for a second account.
  const mayBeTheirs = !options || !namedAtStart || hasOwnersOptions(victim, options);
  const name = victim.reportedName && login?.succeeded &&
    (inOtherCase ? await exactName(context, login, other) : login.reportedIdentity);
  const isAsVictim = name ? name === victim.reportedName : undefined;
  const isTheirs = listed ??
    (login?.succeeded && mayBeTheirs &&
      (isAsVictim ?? (namedAtStart && stranger.kind === "signed-out")));
  if (isTheirs) {
    const use = login?.succeeded ? ", and that passkey logs in" : "";
    return observed(true, `added a passkey to ${whose}${use}`, login?.exchanges);
  }

  const session = await whoseSession(context, stranger.session, victim);
  const wentElsewhere = namedAtStart && outcome.kind === "accepted" && listed === false;
  // Without a name, only a session that had no account of its own can be taken for the owner's.
  const seemsTheirs = stranger.kind === "signed-out" && session.signedIn && namedAtStart && passkey;
  if (session.isByList || (session.isVictim ?? seemsTheirs) && mayBeTheirs && !wentElsewhere) {
    const what = "gave an account's name in a registration, and is now signed in to it";
    return observed(true, what, session.exchanges);
  }
  if (!passkey) return observed(false, "gets no options for the account");
  if (login?.succeeded && listed === undefined && isAsVictim !== false) {
    throw new Untested(
      `${stranger.description} registered a passkey under an account's name, but nothing shows which account it is in`,
      {
        field: "listCredentials",
        change: "A listCredentials request in the profile would decide it",
      },
    );
  }
  return observed(
    false,
    outcome.kind === "accepted"
      ? "can register under the account's name, but the passkey is not put in it"
      : "is refused a passkey for the account",
  );
}

// A session takes a name in any case for its own account's, so this asks as another account.
async function exactName(
  context: CheckContext,
  { session }: Attempt,
  { user: { account } }: UserWithPasskey,
): Promise<string | undefined> {
  return (await context.whoIsSignedIn(session.fork().alter({ account })))?.name;
}

/** Tells whether a registration's options have the account's own handle, or exclude its passkey. */
function hasOwnersOptions({ passkey, unrelated }: Victim, options: OptionsOf["register"]): boolean {
  const excluded = options.excludeCredentials?.map(({ id }) => id);
  const fits = (one: Victim["passkey"]) =>
    options.user?.id === one.userHandle || isListOf(excluded, { passkey: one });
  return fits(passkey) && !fits(unrelated);
}
