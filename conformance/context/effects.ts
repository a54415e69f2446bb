// What an attempt changed on the server. There is one function for each kind of effect, and it is
// called whatever the reply said. Who is signed in is read by `whoIsSignedIn` of the context.

import type { Exchange } from "../target/target.ts";
import { type Attempt, definedExchanges, isSomeoneElse, orRefused, type Sent } from "./attempt.ts";
import { reportsAccountName } from "./capabilities.ts";
import { lists } from "./ceremonies.ts";
import type { CheckContext, UserWithPasskey } from "./check_context.ts";
import type { CheckSession } from "./check_session.ts";
import { idOf, type Passkey } from "./responses.ts";
import { unlessLockedOut, unlessRefused } from "./undecided.ts";

/** An account that a stranger acts against, with what tells it from another. */
export interface Victim extends UserWithPasskey {
  /** What the server calls it, if that is not what it calls the other account. */
  reportedName?: string;
  /** A passkey of the other account. */
  unrelated: Passkey;
}

/** What shows whether a list of passkeys is one account's: a passkey that it has, and one that it lacks. */
export type Landmarks = Pick<Victim, "passkey"> & Partial<Pick<Victim, "unrelated">>;

/** Tells whether these IDs are the account's own. A server that ignores the name lists everyone's. */
export function isListOf(ids: string[] | undefined, { passkey, unrelated }: Landmarks): boolean {
  return Boolean(ids?.includes(idOf(passkey))) && !(unrelated && ids?.includes(idOf(unrelated)));
}

/** Returns the passkeys that a session is shown. Undefined if it is shown no list. */
export async function listedTo(
  context: CheckContext,
  session: CheckSession,
): Promise<string[] | undefined> {
  return context.can("listCredentials")
    ? await unlessRefused(session.listCredentials())
    : undefined;
}

/** Tells whether its account lists a passkey. Undefined if no list is known to be that account's. */
export async function isListed(
  context: CheckContext,
  { user, passkey }: UserWithPasskey,
  landmarks: Landmarks | undefined = user.ordinaryPasskey && { passkey: user.ordinaryPasskey },
): Promise<boolean | undefined> {
  const ids = landmarks && await context.listedPasskeys(user, (ids) => isListOf(ids, landmarks));
  return ids?.includes(idOf(passkey));
}

/** What became of a passkey that was sent in a registration. */
export interface StoredPasskey {
  /** Whether the account lists it; undefined if no list tells. */
  listed?: boolean;
  /** The login with it, if one was needed and got options. */
  login?: Attempt<"login">;
  /** Whether that login succeeded, and was not seen to sign in another account. */
  works: boolean;
}

/** How a passkey is looked for. */
export interface Search {
  /** Whether it should not be there. A refused login may lock the account, so a list is asked first. */
  isUnlikely: boolean;
  /** Given where a stranger sent it, and so may have given it another user handle. */
  victim?: Victim;
  /** Whether the account may be closed or locked. */
  mayBeLocked?: boolean;
}

/** Finds out whether a passkey is stored in its user's account. */
export async function readPasskey(
  context: CheckContext,
  { user, passkey }: UserWithPasskey,
  { isUnlikely, victim, mayBeLocked = victim !== undefined }: Search,
): Promise<StoredPasskey> {
  let listed = isUnlikely ? await isListed(context, { user, passkey }, victim) : undefined;
  if (listed === false) return { listed, works: false };
  const logIn = (passkey: Passkey) =>
    mayBeLocked
      ? unlessLockedOut(context.loginIfOpen({ user, passkey }))
      // A login that should be refused is told by its reply.
      : context.tryLogin({ user, passkey }, { skipWhoAmI: isUnlikely });
  let login = await logIn(passkey);
  // The user handle is not signed, so a stranger may send the account's in place of their own.
  const { userHandle } = victim?.passkey ?? passkey;
  if (!login?.succeeded && userHandle !== passkey.userHandle) {
    login = await logIn({ ...passkey, userHandle });
  }
  if (!victim && login && lists(login.options, passkey)) listed ??= true;
  return {
    listed,
    login,
    works: login !== undefined && login.succeeded && !isSomeoneElse(login, user),
  };
}

/** Logs in with each passkey in turn. Returns the first login that fails, or else the last one. */
export async function logInWithEach(
  context: CheckContext,
  owners: UserWithPasskey[],
): Promise<Sent<"login"> & UserWithPasskey> {
  const [owner, ...others] = owners;
  const login = { ...await orRefused(context.loginIfOpen(owner), true), user: owner.user };
  if (login.succeeded && others.length > 0) return await logInWithEach(context, others);
  return { ...login, passkey: owner.passkey };
}

/** Logs the owner in, to see whether that still works and what the server calls the account. */
export async function observeVictim(
  context: CheckContext,
  owner: UserWithPasskey,
  other: UserWithPasskey,
): Promise<{ victim: Victim; login: Sent<"login"> }> {
  const login = await logInWithEach(context, [owner]);
  const name = login.reportedIdentity;
  const isTelling = name !== undefined && (reportsAccountName(context.capabilities) ||
    (await logInWithEach(context, [other])).reportedIdentity !== name);
  const { user, passkey } = owner;
  const reportedName = isTelling ? name : undefined;
  return { victim: { user, passkey, unrelated: other.passkey, reportedName }, login };
}

/** What a session shows of whose it is. */
export interface SessionOwner {
  /** Undefined if nothing tells. */
  isVictim?: boolean;
  /** Whether its list of passkeys shows that. A name alone may be a second account's too. */
  isByList?: boolean;
  signedIn?: boolean;
  /** What who-am-I calls it. */
  name?: string;
  exchanges: Exchange[];
}

/** Finds out whether a session is the victim's, by the passkeys that it lists, or by its name. */
export async function whoseSession(
  context: CheckContext,
  session: CheckSession,
  victim: Victim,
): Promise<SessionOwner> {
  const seen: Exchange[] = [];
  const observe = (sent: Exchange) => seen.push(sent);
  const copy = session.fork().alter({ asIs: true, claim: undefined, stranger: undefined, observe });
  const who = await context.whoIsSignedIn(copy);
  const shown = {
    signedIn: who?.signedIn,
    name: who?.name,
    exchanges: definedExchanges(who?.exchange),
  };
  if (who?.signedIn === false) return { ...shown, isVictim: false };
  // A list request that names the account may show it to anyone, which another check reports.
  if (context.can("listCredentials") && context.placesOf("listCredentials").length === 0) {
    const ids = await listedTo(context, copy);
    if (isListOf(ids, victim)) return { ...shown, isVictim: true, isByList: true, exchanges: seen };
    // Two accounts may have one name, so the list counts for more.
    if (ids && !ids.includes(idOf(victim.passkey))) {
      const isSelf = ids.includes(idOf(victim.unrelated));
      if (!isSelf || who?.name === undefined) return { ...shown, isVictim: false };
    }
    if (!ids && !who) return { ...shown, isVictim: false };
  }
  const canCompare = who?.name !== undefined && victim.reportedName !== undefined;
  return { ...shown, isVictim: canCompare ? who.name === victim.reportedName : undefined };
}
