// Sorts the requests around the ceremonies by what they are for.

import { getDomain } from "tldts";
import { UsageError } from "../../support/usage_error.ts";
import { leaves } from "../target/json/leaves.ts";
import { looksRefused } from "../target/outcome/refusal_heuristics.ts";
import { looksRandom } from "../target/outcome/token_heuristics.ts";
import {
  clientDataOf,
  findCeremonies,
  isCeremonyTraffic,
  type RecordedCeremony,
} from "./ceremonies.ts";
import { type Entry, inOrder } from "./entry.ts";
import { isCsrf, isSecret, routeOf, suggests } from "./name_heuristics.ts";
import type { Observations } from "./observations.ts";
import { isPassword, PersonalData } from "./personal_data.ts";
import { requestLeaves } from "./values.ts";

/** The ceremonies of a recording, and its other requests by purpose. */
export interface Classification {
  /** The whole recording. */
  entries: Entry[];
  /** The origin that the profile's paths are relative to. */
  server: string;
  /** The first registration, from which the profile is made. */
  registration: RecordedCeremony;
  /** Every registration. */
  registrations: RecordedCeremony[];
  /** A later registration that takes other requests than the first. */
  addPasskey?: RecordedCeremony;
  /** The last login of each kind. */
  logins: Partial<Record<"login" | "usernamelessLogin" | "secondFactorLogin", RecordedCeremony>>;
  /** Why no profile that is made from this recording can work. */
  problems: string[];
  /** What a live browser showed. */
  observations?: Observations;
  personalData: PersonalData;
  /** Successful requests outside the ceremonies that any user's session could send. */
  anonymous: Entry[];
  /** Successful requests outside the ceremonies that go to the site itself or hold a password. */
  siteRequests: Entry[];
  /** The site's requests after the first registration, but for those that post a credential. */
  laterRequests: Entry[];
  /** The requests that create the account. */
  signUp: Entry[];
  /** The requests that sign in to the account without a passkey. */
  signIn: Entry[];
  /** The steps of sign-up that name the user but may have nothing to do with it. */
  uncertainSignUp: Entry[];
  /** Returns the requests that tell the server who is about to run a ceremony. */
  requestsBefore(ceremony: RecordedCeremony): Entry[];
  /** Returns the requests that turn a login's one-time token into a session. */
  requestsAfter(ceremony: RecordedCeremony): Entry[];
  /** Tells whether a request came before a ceremony, with no other ceremony or sign-out between. */
  isJustBefore(ceremony: RecordedCeremony, entry: Entry): boolean;
  /** The first request of the sign-up, the sign-in or the registration. */
  firstUserRequest: Entry;
}

/** Finds the ceremonies, the user's personal data, and the requests that sign up or sign in. */
export function classifyRequests(entries: Entry[], observations?: Observations): Classification {
  const calls = observations?.calls;
  const { found: registrations, problem } = findCeremonies(entries, "register", calls);
  if (registrations.length === 0) throw new UsageError(problem);
  const { found: allLogins, problem: noLogin } = findCeremonies(entries, "login", calls);
  // Take the first, because a later one may depend on the session that an earlier one opened.
  const [registration] = registrations;
  const ceremonies = [...registrations, ...allLogins];
  const sites = new Set(
    ceremonies.flatMap((c) => [c.start.url.href, c.finish.url.href, c.origin]).map(siteOf),
  );
  const steps = ceremonies.flatMap(({ start, finish }) => [start, finish]);
  // An error that gives a token which is then used is a server's way to ask for more input.
  const isAnswered = (entry: Entry) =>
    (entry.reply.status < 400 && !looksRefused(entry.reply, false)) ||
    (entry.reply.status < 500 && givesNewToken(entry, entries, steps));
  const usable = entries.filter((entry) =>
    !isCeremonyTraffic(entry) && !steps.includes(entry) && !suggests(entry, "signOut") &&
    isAnswered(entry)
  );
  const siteRequests = usable.filter((entry) =>
    requestLeaves(entry).some(isPassword) ||
    (sites.has(siteOf(entry.url.href)) && !suggests(entry, "telemetry"))
  );
  const personalData = new PersonalData(
    registration,
    allLogins.at(-1) ?? registration,
    [...siteRequests, ...steps],
    observations?.typed,
  );
  const hasPassword = (entry: Entry) => personalData.hasSecret(entry);
  const userRequests = siteRequests.filter((entry) =>
    entry.method !== "GET" && personalData.isNamedIn(entry)
  );

  const boundaries = [
    ...ceremonies.map(({ finish }) => finish),
    ...entries.filter((entry) => suggests(entry, "signOut")),
  ].map(({ index }) => index);
  const isJustBefore = ({ start }: RecordedCeremony, { index, visitor }: Entry) =>
    index < start.index && visitor === start.visitor &&
    !boundaries.some((at) => at > index && at < start.index);
  const requestsBeforeLogin = (login: RecordedCeremony) => {
    const allowed = login.options.allowCredentials;
    // A password is part of the login only if nothing else told the server whose passkeys to allow.
    const secondFactor = Array.isArray(allowed) && allowed.length > 0 &&
      !personalData.isNamedIn(login.start);
    return userRequests.filter((entry) =>
      isJustBefore(login, entry) && (secondFactor || !hasPassword(entry))
    );
  };
  const firstFactors = allLogins.flatMap(requestsBeforeLogin);
  const loginRoutes = new Set(firstFactors.map(routeOf));

  const beforeRegistration = userRequests.filter(({ index }) => index < registration.start.index);
  const createsAccount = (entry: Entry) =>
    suggests(entry, "signUp") || (entry.reply.status === 201 && !suggests(entry, "signIn")) ||
    (hasPassword(entry) && !suggests(entry, "signIn"));
  const beginsCeremony = (entry: Entry) =>
    !hasPassword(entry) && ((loginRoutes.has(routeOf(entry)) && !createsAccount(entry)) ||
      (givesTicket(entry) && passesToken(entry, registration.start)));
  const accountSteps = lastOfEachRoute(
    beforeRegistration.filter((entry) => !beginsCeremony(entry)),
  );
  const isSignIn = (entry: Entry) => hasPassword(entry) && !createsAccount(entry);
  const existing = accountSteps.some(isSignIn) && !accountSteps.some(createsAccount);
  const confirmations = siteRequests.filter((entry) =>
    entry.method !== "GET" && entry.index < registration.start.index &&
    !beforeRegistration.includes(entry) &&
    accountSteps.some((step) =>
      passesToken(step, entry) || (step.index < entry.index && sendsCode(entry))
    )
  );
  const redirects = accountSteps.flatMap((step) => tokenExchanges(step, siteRequests))
    .filter(({ index }) => index < registration.start.index);
  const seenToMatter = [...accountSteps, ...confirmations, ...redirects];
  const everyRequest = observations?.thorough ? siteRequests : [];
  const account = inOrder([
    ...seenToMatter,
    ...everyRequest.filter(({ index }) => seenToMatter.some((step) => index <= step.index)),
  ]);

  const logins: Classification["logins"] = {};
  for (const login of allLogins) {
    const before = requestsBeforeLogin(login);
    const named = [...before, login.start, login.finish].some((e) => personalData.isNamedIn(e));
    const afterPassword = before.some(hasPassword);
    logins[afterPassword ? "secondFactorLogin" : named ? "login" : "usernamelessLogin"] = login;
  }
  const routesOf = ({ start, finish }: RecordedCeremony) => routeOf(start) + routeOf(finish);
  const addPasskey = registrations.find((later) => routesOf(later) !== routesOf(registration));
  const used = [registration, addPasskey, ...Object.values(logins)];
  return {
    entries,
    server: registration.finish.url.origin,
    registration,
    registrations,
    addPasskey,
    logins,
    problems: [...used.flatMap((c) => c?.problem ?? []), ...allLogins.length > 0 ? [] : [noLogin]],
    observations,
    personalData,
    anonymous: usable.filter((entry) => !userRequests.includes(entry) && !account.includes(entry)),
    siteRequests,
    laterRequests: entries.filter((entry) =>
      entry.index > registration.finish.index && sites.has(siteOf(entry.url.href)) &&
      entry.reply.status < 400 && !clientDataOf(entry) && !suggests(entry, "telemetry")
    ),
    signUp: existing ? [] : account,
    signIn: existing
      ? account
      : userRequests.filter(isSignIn).filter((entry) => !firstFactors.includes(entry)).slice(-1),
    uncertainSignUp: accountSteps.filter((entry) => !hasPassword(entry) && !createsAccount(entry)),
    requestsBefore: (ceremony) =>
      inOrder([
        ...lastOfEachRoute(
          ceremony === registration
            ? beforeRegistration.filter(beginsCeremony)
            : ceremony === addPasskey
            ? []
            : requestsBeforeLogin(ceremony),
        ),
        ...everyRequest.filter((entry) =>
          isJustBefore(ceremony, entry) && entry.step === ceremony.start.step &&
          !account.includes(entry)
        ),
      ]),
    requestsAfter: ({ ceremony, finish }) =>
      ceremony === "login" ? tokenExchanges(finish, siteRequests) : [],
    isJustBefore,
    firstUserRequest:
      inOrder([...account, ...beforeRegistration.filter(beginsCeremony), registration.start])[0],
  };
}

/** Returns the chain of requests that each spend a one-time token from the reply before. */
function tokenExchanges(first: Entry, requests: Entry[]): Entry[] {
  const chain = [first];
  for (const entry of requests.filter(({ index }) => index > first.index)) {
    const last = chain.at(-1)!;
    const usesToken = last.reply.location !== undefined ||
      /token|code|ticket|grant|assertion|redeem|exchange/i.test(
        entry.url.href + JSON.stringify(entry.body),
      );
    if (!usesToken || !passesToken(last, entry) || suggests(entry, "removal")) continue;
    if (suggests(entry, "signIn") || !suggests(entry, "whoAmI")) chain.push(entry);
  }
  return chain.slice(1);
}

/**
 * Tells whether the URL or the body of `later` holds a token or code from the reply to `earlier`.
 */
function passesToken(earlier: Entry, later: Entry): boolean {
  if (later.index <= earlier.index) return false;
  const given = [...leaves(earlier.reply.json)].map(({ value }) => value);
  return requestLeaves(later).some(({ path, key, value }) =>
    path[0] !== "header" && !isCsrf(key) && typeof value === "string" &&
    (looksRandom(value) || /^\d{6}$/.test(value)) &&
    (given.includes(value) || earlier.reply.location?.includes(value) ||
      given.some((link) => /^(?:https?:)?\//.test(`${link}`) && `${link}`.includes(value)))
  );
}

/** Tells whether a reply is the first to give a token that one of a ceremony's `steps` sends. */
function givesNewToken(entry: Entry, entries: Entry[], steps: Entry[]): boolean {
  const given = [...leaves(entry.reply.json)].map(({ value }) => value);
  return steps.filter(({ index }) => index > entry.index).flatMap(requestLeaves).some(({ value }) =>
    typeof value === "string" && given.includes(value) && looksRandom(value) &&
    !entries.slice(0, entry.index).some(({ reply }) => reply.text.includes(value))
  );
}

/** Tells whether a reply gives a ticket: an ID that ties the requests of one ceremony together. */
function givesTicket({ reply }: Entry): boolean {
  const keys = [...leaves(reply.json)].map(({ key }) => key);
  return keys.some((key) => /flow|ticket|txn|transaction|process|attempt|ceremony/i.test(key));
}

function sendsCode(entry: Entry): boolean {
  return requestLeaves(entry).some(({ key, value }) =>
    isSecret(key) && /^\d{4,8}$/.test(`${value}`)
  );
}

// The user may have sent a form twice, and then the last one counts.
function lastOfEachRoute(entries: Entry[]): Entry[] {
  const formOf = (entry: Entry) => routeOf(entry) + requestLeaves(entry).map(({ key }) => key);
  return inOrder(new Map(entries.map((entry) => [formOf(entry), entry])).values());
}

function siteOf(address: string): string {
  const host = URL.canParse(address) ? new URL(address).hostname : "";
  return getDomain(host, { allowPrivateDomains: true }) ?? host;
}
