// From a recording to a profile: chooses the steps, ties them together and gives each its place.

import type { Flow, Profile, RequestStep } from "../target/profile_schema.ts";
import { findManagement, findWhoAmI, identityIn } from "./account_routes.ts";
import type { Recorded } from "./ceremonies.ts";
import { CredentialShape } from "./credential.ts";
import { DataFlow } from "./data_flow.ts";
import type { Entry } from "./entry.ts";
import { findRoles, passesOn, type Roles, routeOf } from "./roles.ts";
import { bearerIn, CSRF_COOKIE, CSRF_TAG, isStripped, sessionOpeners } from "./stripped.ts";
import { acceptedRule } from "./verdict.ts";

/** A profile, and what its user should know of it. */
export interface Inference {
  profile: Profile;
  /** The origin that the profile's paths are relative to. */
  server: string;
  /** Comments, by the step or the top-level key that they are about. */
  notes: Map<object | string, string[]>;
  /** The environment variables that must be set. */
  env: string[];
  /** What could not be worked out. */
  warnings: string[];
}

// A guessed step must not end a run where the server does not have it.
const ANY_STATUS = { status: ["2xx", "3xx", "4xx"] };

/** Works out a profile from the entries of a recording. */
export function inferProfile(entries: Entry[]): Inference {
  const roles = findRoles(entries);
  const { registration, person, neutral, signUp, signIn } = roles;
  const server = registration.finish.url.origin;
  const flow = new DataFlow(entries, server, person);
  const notes: Inference["notes"] = new Map();
  const stripped = isStripped(entries);
  const account = [...signUp, ...signIn];
  const logins = Object.entries(roles.logins);
  const ceremonies = [registration, ...Object.values(roles.logins)];
  const shapes = new Map(ceremonies.map((c) => [c.finish, new CredentialShape(c, ceremonies)]));

  const first = [...account, ...roles.leadIn(registration), registration.start]
    .reduce((a, b) => a.index < b.index ? a : b);
  const guessed = stripped ? sessionOpeners(roles, first) : [];
  const resolve = (anchors: Entry[], start?: Entry, given: Entry[] = []) =>
    flow.resolve({ anchors: [...given, ...anchors], candidates: neutral, start }, shapes)
      .filter((entry) => !given.includes(entry));
  const ofCeremony = (c: Recorded, given?: Entry[]) =>
    resolve([...roles.leadIn(c), c.start, c.finish, ...followUps(c, roles)], c.start, given);
  const opening = resolve(guessed);
  const forSignUp = resolve(signUp);
  const forSignIn = resolve(signIn);
  const forRegistration = ofCeremony(registration, signUp.length > 0 ? forSignUp : forSignIn);
  const forLogins = logins.map(([, login]) => ofCeremony(login));

  // What two kinds of session need before they part ways is sent once, at the start of each. What
  // the login fetched anew belongs to a ceremony, and may be good for one use only.
  const phases = [forSignUp, forSignIn, forRegistration, ...forLogins];
  const renewed = new Set(forLogins.flat().filter((e) => e.index > first.index).map(routeOf));
  const isShared = (entry: Entry) =>
    !forRegistration.includes(entry) || phases.filter((list) => list.includes(entry)).length > 1 ||
    (opening.includes(entry) && !renewed.has(routeOf(entry)));
  const prepare = new Set(
    [...opening, ...phases.flat()].filter((entry) => entry.index < first.index && isShared(entry)),
  );
  const draftOf = (entry: Entry) => flow.drafts.get(entry)!;
  const steps = (list: Entry[]) => {
    const all = list.map((entry) => draftOf(entry).step);
    return all.length > 1 ? all : all[0];
  };
  const own = (list: Entry[]) => list.filter((entry) => !prepare.has(entry));
  const toFlow = ({ start, finish, ceremony }: Recorded, list: Entry[]): Flow => {
    const { step, notes } = draftOf(finish);
    step.accepted = acceptedRule(finish, person.values, ceremony === "login");
    if (ceremony === "login") step.identity = identityIn(finish, person.name);
    notes.push("Any reply that does not match `accepted` counts as a refusal.");
    const others = own(list).filter((entry) => entry !== start && entry !== finish);
    return {
      before: steps(others.filter(({ index }) => index < finish.index)),
      start: draftOf(start).step,
      finish: step,
      after: steps(others.filter(({ index }) => index > finish.index)),
    };
  };
  const profile: Profile = {
    version: 1,
    origin: registration.origin === server ? undefined : registration.origin,
    prepare: steps([...prepare].sort((a, b) => a.index - b.index)),
    signUp: steps(own(forSignUp)),
    signIn: steps(own(forSignIn)),
    register: toFlow(registration, forRegistration),
    ...Object.fromEntries(logins.map(([key, login], i) => [key, toFlow(login, forLogins[i])])),
    ...accountRoutes(roles, flow, [...prepare, ...phases.flat()]),
  };

  const encoding = Object.assign({}, ...[...shapes.values()].map((shape) => shape.encoding));
  if (Object.keys(encoding).length > 0) profile.encoding = encoding;
  if (stripped) guessHeaders(profile, flow, guessed, notes);
  if (flow.unseenCsrf) guessCsrf(flow, [...prepare], notes);
  if (Object.keys(flow.everywhere).length > 0) profile.capture = flow.everywhere;
  describeAccounts(profile, roles, flow, notes);
  for (const { entry, step, notes: own } of flow.drafts.values()) {
    for (const name in flow.everywhere) {
      if (step.capture?.[name] === flow.everywhere[name]) delete step.capture[name];
    }
    if (Object.keys(step.capture ?? {}).length === 0) delete step.capture;
    if (entry.url.origin !== server) own.push("This request goes to another host than --target.");
    notes.set(step, own);
  }
  hoistHeaders(profile, [...flow.drafts.values()].map(({ step }) => step));
  return { profile, server, notes, env: [...flow.env.keys()], warnings: [...flow.warnings] };
}

function hoistHeaders(profile: Profile, steps: RequestStep[]): void {
  for (const [name, value] of Object.entries(steps[0].headers ?? {})) {
    if (name === "content-type" || steps.some((step) => step.headers?.[name] !== value)) continue;
    profile.headers = { ...profile.headers, [name]: value };
    for (const step of steps) {
      delete step.headers![name];
      if (Object.keys(step.headers!).length === 0) delete step.headers;
    }
  }
}

// A login may end with a one-time token that another request exchanges for the session.
function followUps({ ceremony, finish }: Recorded, { own }: Roles): Entry[] {
  const chain = [finish];
  if (ceremony !== "login") return [];
  for (const entry of own.filter(({ index }) => index > finish.index).slice(0, 10)) {
    const exchanges = /token|code|ticket|grant|assertion/i.test(
      entry.url.search + JSON.stringify(entry.body),
    );
    const redirected = chain.at(-1)!.reply.location !== undefined;
    if ((exchanges || redirected) && passesOn(chain.at(-1)!, entry)) chain.push(entry);
  }
  return chain.slice(1);
}

function accountRoutes(roles: Roles, flow: DataFlow, sent: Entry[]): Partial<Profile> {
  const phase = { anchors: sent, candidates: [], optional: true };
  const step = (entry: Entry, more: Partial<RequestStep>, known?: Map<string, string>) => {
    // A request that is a step already keeps its own captures.
    const { step } = flow.draft({ ...entry }, phase, undefined, known);
    return Object.assign(step, more);
  };
  const ids = roles.registrations.flatMap((c) => new CredentialShape(c, [c]).id ?? []);
  const { list, removal } = findManagement(roles, ids);
  const who = findWhoAmI({
    ...roles,
    own: roles.own.filter((e) => e.method === "GET" || !sent.includes(e)),
  });
  return {
    whoAmI: who && step(who, { identity: identityIn(who, roles.person.name) }),
    listCredentials: list && step(list.entry, { ids: list.ids, keys: list.keys }),
    deleteCredential: removal && step(removal.entry, {}, removal.known),
  };
}

function guessHeaders(
  profile: Profile,
  flow: DataFlow,
  guessed: Entry[],
  notes: Inference["notes"],
) {
  const sent = [...flow.drafts.keys()];
  for (const { entry, step, notes: own } of flow.drafts.values()) {
    const bearer = step === profile.whoAmI ? undefined : bearerIn(entry, sent);
    if (bearer) {
      flow.capture(entry, "bearer", { from: bearer, optional: true });
      profile.headers = { authorization: "Bearer {{bearer | optional}}" };
      notes.set("headers", [
        "Guess: a reply gives a token that is never seen again, so it went in the Authorization " +
        "header, which the export left out. Remove that header if the server goes by cookies.",
      ]);
    } else if (guessed.includes(entry) && !step.capture) {
      step.accepted = ANY_STATUS;
      own.push("Guess: this sets a cookie, though the export shows none. Remove it if not.");
    }
  }
}

function guessCsrf(flow: DataFlow, prepare: Entry[], notes: Inference["notes"]): void {
  const name = flow.unseenCsrf!;
  flow.everywhere[name] = CSRF_COOKIE;
  for (const page of prepare.filter(({ reply }) => reply.isPage)) {
    flow.capture(page, name, CSRF_TAG);
  }
  notes.set("capture", [
    "Guess: no recorded reply gave the CSRF token, so it comes from a cookie that the export " +
    "left out.",
  ]);
}

function describeAccounts(
  profile: Profile,
  roles: Roles,
  flow: DataFlow,
  notes: Inference["notes"],
) {
  const { person, signUp, signIn } = roles;
  if (signUp.length === 0 && signIn.length > 0) {
    const used = JSON.stringify(profile).matchAll(/\{\{user\.(\w+)/g);
    const keys = new Set(["name", ...[...used].map(([, key]) => key)]);
    const values = [...keys].map((
      key,
    ) => [key, flow.secret(key === "name" ? "user" : key, `\0${key}`)]);
    profile.accounts = [Object.fromEntries(values)];
    notes.set("accounts", [
      "Guess: the recording signs in to an account that exists, and makes none. More accounts " +
      "(--accounts FILE) or a recorded sign-up let more checks run.",
    ]);
  } else if (Object.keys(person.templates).length > 0) {
    profile.user = person.templates;
    notes.set("user", ["New accounts, in the form of the recorded one."]);
  }
}
