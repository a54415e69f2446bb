// Sorts the requests around the ceremonies by what they are for.

import { getDomain } from "tldts";
import { looksRefused } from "../target/profile/signs.ts";
import { findCeremonies, isCeremonyTraffic, type Recorded } from "./ceremonies.ts";
import type { Entry } from "./entry.ts";
import { suggests } from "./hints.ts";
import { isPassword, Person } from "./person.ts";
import { leaves, looksRandom, requestLeaves } from "./values.ts";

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
  /** Returns the requests that tell the server who is about to run a ceremony. */
  leadIn(ceremony: Recorded): Entry[];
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
  const justBefore = ({ start }: Recorded) => {
    const from = Math.max(-1, ...boundaries.filter((index) => index < start.index));
    return personal.filter(({ index }) => index > from && index < start.index);
  };
  const loginLeadIn = (login: Recorded) => {
    const allowed = login.options.allowCredentials;
    // A password comes first only if nothing else told the server whose passkeys to allow.
    const secondFactor = Array.isArray(allowed) && allowed.length > 0 &&
      !person.isNamedIn(login.start);
    return justBefore(login).filter((entry) => secondFactor || !hasPassword(entry));
  };
  const loginRoutes = new Set(allLogins.flatMap(loginLeadIn).map(routeOf));

  const early = personal.filter(({ index }) => index < registration.start.index);
  const creates = (entry: Entry) =>
    suggests(entry, "signUp") || (entry.reply.status === 201 && !suggests(entry, "signIn")) ||
    (hasPassword(entry) && !suggests(entry, "signIn"));
  const opensFlow = (entry: Entry) =>
    !hasPassword(entry) && loginRoutes.has(routeOf(entry)) && !creates(entry);
  const accountSteps = lastOfEachRoute(early.filter((entry) => !opensFlow(entry)));
  const isSignIn = (entry: Entry) => hasPassword(entry) && !creates(entry);
  const existing = accountSteps.length > 0 && accountSteps.some(isSignIn) &&
    !accountSteps.some(creates);
  const confirmations = own.filter((entry) =>
    entry.method !== "GET" && entry.index < registration.start.index && !early.includes(entry) &&
    accountSteps.some((step) => passesOn(step, entry))
  );
  const account = [...accountSteps, ...confirmations].sort((a, b) => a.index - b.index);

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
    leadIn: (ceremony) =>
      lastOfEachRoute(ceremony === registration ? early.filter(opensFlow) : loginLeadIn(ceremony)),
  };
}

/** Tells whether the URL or the body of `later` holds a token or code from the reply to `earlier`. */
export function passesOn(earlier: Entry, later: Entry): boolean {
  if (later.index <= earlier.index) return false;
  const given = [...leaves(earlier.reply.json)].map(({ value }) => value);
  return requestLeaves(later).some(({ path, key, value }) =>
    path[0] !== "header" && !/[cx]srf/i.test(key) && typeof value === "string" &&
    (looksRandom(value) || /^\d{6}$/.test(value)) &&
    (given.includes(value) || earlier.reply.location?.includes(value) ||
      given.some((link) => /^(?:https?:)?\//.test(`${link}`) && `${link}`.includes(value)))
  );
}

/** Names an endpoint, whatever IDs its path holds and whichever operation its body asks for. */
export function routeOf(entry: Entry): string {
  const path = entry.url.pathname.split("/").map((part) => looksRandom(part) ? "*" : part);
  const shape = requestLeaves(entry).filter(({ path }) => path[0] === "body")
    .map(({ key, value }) => /^(?:action|method|op|operationName)$/.test(key) ? value : key);
  return [entry.method, entry.url.host, path.join("/"), ...new Set(shape)].join(" ");
}

// A person may send a form twice.
function lastOfEachRoute(entries: Entry[]): Entry[] {
  return [...new Map(entries.map((entry) => [routeOf(entry), entry])).values()]
    .sort((a, b) => a.index - b.index);
}

function siteOf(address: string): string {
  const host = URL.canParse(address) ? new URL(address).hostname : "";
  return getDomain(host, { allowPrivateDomains: true }) ?? host;
}
