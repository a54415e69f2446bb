// Sorts the requests around the ceremonies by what they are for.

import { getDomain } from "tldts";
import { leaves } from "../target/json/leaves.ts";
import { looksRandom } from "../target/outcome/token_heuristics.ts";
import { looksRefused } from "../target/outcome/refusal_heuristics.ts";
import { findCeremonies, isCeremonyTraffic, type Recorded } from "./ceremonies.ts";
import { type Entry, inOrder } from "./entry.ts";
import { isCsrf, isSecret, routeOf, suggests } from "./hints.ts";
import { isPassword, Person } from "./person.ts";
import { requestLeaves } from "./values.ts";

/** What a recording holds. */
export interface Roles {
  /** The registration, and each other one. */
  registration: Recorded;
  registrations: Recorded[];
  /** The last login that names the user, and the last that does not. */
  logins: { login?: Recorded; usernamelessLogin?: Recorded };
  person: Person;
  /** Successful requests that are no ceremony and could serve any session. */
  neutral: Entry[];
  /** Successful requests to the site itself that are no ceremony. */
  own: Entry[];
  signUp: Entry[];
  signIn: Entry[];
  /** The steps of sign-up that name the person but may have nothing to do with it. */
  doubtful: Entry[];
  /** Returns the requests that tell the server who is about to run a ceremony. */
  leadIn(ceremony: Recorded): Entry[];
  /** Returns the requests that turn a login's one-time token into a session. */
  sequel(ceremony: Recorded): Entry[];
  /** Tells whether a request came before a ceremony, with no other ceremony or sign-out between. */
  isJustBefore(ceremony: Recorded, entry: Entry): boolean;
  /** The first request that is the person's own. */
  beginning: Entry;
}

/** Finds the ceremonies, the person and the steps that make or open an account. */
export function findRoles(entries: Entry[]): Roles {
  const registrations = findCeremonies(entries, "register");
  const allLogins = findCeremonies(entries, "login");
  // The first, as a later one may rest on the session that an earlier one opened.
  const [registration] = registrations;
  const ceremonies = [...registrations, ...allLogins];
  const sites = new Set(
    ceremonies.flatMap((c) => [c.start.url.href, c.finish.url.href, c.origin]).map(siteOf),
  );
  const usable = entries.filter((entry) =>
    entry.reply.status < 400 && !isCeremonyTraffic(entry) && !looksRefused(entry.reply, false) &&
    !suggests(entry, "signOut")
  );
  const hasPassword = (entry: Entry) => requestLeaves(entry).some(isPassword);
  const own = usable.filter((entry) =>
    hasPassword(entry) || (sites.has(siteOf(entry.url.href)) && !suggests(entry, "telemetry"))
  );
  const steps = ceremonies.flatMap(({ start, finish }) => [start, finish]);
  const person = new Person(registration, allLogins.at(-1)!, [...own, ...steps]);
  const personal = own.filter((entry) => entry.method !== "GET" && person.isNamedIn(entry));

  const boundaries = [
    ...ceremonies.map(({ finish }) => finish),
    ...entries.filter((entry) => suggests(entry, "signOut")),
  ].map(({ index }) => index);
  const isJustBefore = ({ start }: Recorded, { index }: Entry) =>
    index < start.index && !boundaries.some((at) => at > index && at < start.index);
  const loginLeadIn = (login: Recorded) => {
    const allowed = login.options.allowCredentials;
    // A password comes first only if nothing else told the server whose passkeys to allow.
    const secondFactor = Array.isArray(allowed) && allowed.length > 0 &&
      !person.isNamedIn(login.start);
    return personal.filter((entry) =>
      isJustBefore(login, entry) && (secondFactor || !hasPassword(entry))
    );
  };
  const loginRoutes = new Set(allLogins.flatMap(loginLeadIn).map(routeOf));

  const early = personal.filter(({ index }) => index < registration.start.index);
  const creates = (entry: Entry) =>
    suggests(entry, "signUp") || (entry.reply.status === 201 && !suggests(entry, "signIn")) ||
    (hasPassword(entry) && !suggests(entry, "signIn"));
  const opensFlow = (entry: Entry) =>
    !hasPassword(entry) && ((loginRoutes.has(routeOf(entry)) && !creates(entry)) ||
      (givesTicket(entry) && passesOn(entry, registration.start)));
  const accountSteps = lastOfEachRoute(early.filter((entry) => !opensFlow(entry)));
  const isSignIn = (entry: Entry) => hasPassword(entry) && !creates(entry);
  const existing = accountSteps.length > 0 && accountSteps.some(isSignIn) &&
    !accountSteps.some(creates);
  const confirmations = own.filter((entry) =>
    entry.method !== "GET" && entry.index < registration.start.index && !early.includes(entry) &&
    accountSteps.some((step) =>
      passesOn(step, entry) || (step.index < entry.index && sendsCode(entry))
    )
  );
  const redirects = accountSteps.flatMap((step) => exchanges(step, own))
    .filter(({ index }) => index < registration.start.index);
  const account = inOrder([...accountSteps, ...confirmations, ...redirects]);

  const logins: Roles["logins"] = {};
  for (const login of allLogins) {
    const named = [...loginLeadIn(login), login.start, login.finish].some((e) =>
      person.isNamedIn(e)
    );
    logins[named ? "login" : "usernamelessLogin"] = login;
  }
  return {
    registration,
    registrations,
    logins,
    person,
    neutral: usable.filter((entry) => !personal.includes(entry) && !account.includes(entry)),
    own,
    signUp: existing ? [] : account,
    signIn: existing ? account : personal.filter(isSignIn).slice(-1),
    doubtful: accountSteps.filter((entry) => !hasPassword(entry) && !creates(entry)),
    leadIn: (ceremony) =>
      lastOfEachRoute(ceremony === registration ? early.filter(opensFlow) : loginLeadIn(ceremony)),
    sequel: ({ ceremony, finish }) => ceremony === "login" ? exchanges(finish, own) : [],
    isJustBefore,
    beginning: inOrder([...account, ...early.filter(opensFlow), registration.start])[0],
  };
}

/** Returns the chain of requests that each spend a one-time token from the reply before. */
function exchanges(first: Entry, requests: Entry[]): Entry[] {
  const chain = [first];
  for (const entry of requests.filter(({ index }) => index > first.index)) {
    const last = chain.at(-1)!;
    const spends = last.reply.location !== undefined ||
      /token|code|ticket|grant|assertion|redeem|exchange/i.test(
        entry.url.href + JSON.stringify(entry.body),
      );
    if (!spends || !passesOn(last, entry) || suggests(entry, "removal")) continue;
    if (suggests(entry, "signIn") || !suggests(entry, "whoAmI")) chain.push(entry);
  }
  return chain.slice(1);
}

/** Tells whether the URL or the body of `later` holds a token or code from the reply to `earlier`. */
function passesOn(earlier: Entry, later: Entry): boolean {
  if (later.index <= earlier.index) return false;
  const given = [...leaves(earlier.reply.json)].map(({ value }) => value);
  return requestLeaves(later).some(({ path, key, value }) =>
    path[0] !== "header" && !isCsrf(key) && typeof value === "string" &&
    (looksRandom(value) || /^\d{6}$/.test(value)) &&
    (given.includes(value) || earlier.reply.location?.includes(value) ||
      given.some((link) => /^(?:https?:)?\//.test(`${link}`) && `${link}`.includes(value)))
  );
}

function givesTicket({ reply }: Entry): boolean {
  const keys = [...leaves(reply.json)].map(({ key }) => key);
  return keys.some((key) => /flow|ticket|txn|transaction|process|attempt|ceremony/i.test(key));
}

function sendsCode(entry: Entry): boolean {
  return requestLeaves(entry).some(({ key, value }) =>
    isSecret(key) && /^\d{4,8}$/.test(`${value}`)
  );
}

// A person may send a form twice.
function lastOfEachRoute(entries: Entry[]): Entry[] {
  const formOf = (entry: Entry) => routeOf(entry) + requestLeaves(entry).map(({ key }) => key);
  return inOrder(new Map(entries.map((entry) => [formOf(entry), entry])).values());
}

function siteOf(address: string): string {
  const host = URL.canParse(address) ? new URL(address).hostname : "";
  return getDomain(host, { allowPrivateDomains: true }) ?? host;
}
