// From a recording to a profile: chooses the steps, ties them together and gives each its place.

import type {
  Capture,
  Flow,
  ListedAccount,
  Profile,
  RequestStep,
} from "../target/profile/schema.ts";
import { successRule } from "../target/outcome/success_rule.ts";
import { accountRoutes, identityIn } from "./account_routes.ts";
import type { Recorded } from "./ceremonies.ts";
import { CredentialShape } from "./credential.ts";
import { DataFlow } from "./data_flow.ts";
import type { Entry } from "./entry.ts";
import type { Person } from "./person.ts";
import { place } from "./placement.ts";
import { type InferredStep, ProfileParts } from "./profile_parts.ts";
import { findRoles, type Roles } from "./roles.ts";
import { ANY_STATUS, guessBearer, guessCsrf, isStripped, sessionOpeners } from "./stripped.ts";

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

/** Works out a profile from the entries of a recording. */
export function inferProfile(entries: Entry[]): Inference {
  const roles = findRoles(entries);
  const { registration, person } = roles;
  const server = registration.finish.url.origin;
  const ceremonies = [registration, ...Object.values(roles.logins)];
  const shapes = new Map(ceremonies.map((c) => [c.finish, new CredentialShape(c, ceremonies)]));
  const parts = new ProfileParts();
  const dataFlow = new DataFlow({ entries, server, person }, shapes, parts);
  const stripped = isStripped(entries);
  const openers = new Map(ceremonies.map((c) => [c, stripped ? sessionOpeners(roles, c) : []]));
  const placed = place(roles, dataFlow, openers);

  const steps = (list: Entry[]) => {
    const all = list.map((entry) => parts.steps.get(entry)!.step);
    return all.length > 1 ? all : all[0];
  };
  const toFlow = (recorded: Recorded): Flow => {
    const { start, finish } = recorded;
    const others = placed.ceremonies.get(recorded)!.filter((e) => e !== start && e !== finish);
    return {
      before: steps(others.filter(({ index }) => index < finish.index)),
      start: parts.steps.get(start)!.step,
      finish: withVerdict(parts.steps.get(finish)!, recorded, person),
      after: steps(others.filter(({ index }) => index > finish.index)),
    };
  };
  const profile: Profile = {
    version: 1,
    origin: registration.origin === server ? undefined : registration.origin,
    prepare: steps(placed.prepare),
    signUp: steps(placed.signUp),
    signIn: steps(placed.signIn),
    register: toFlow(registration),
    ...Object.fromEntries(Object.entries(roles.logins).map(([key, login]) => [key, toFlow(login)])),
    ...accountRoutes(roles, dataFlow, [...parts.steps.keys()]),
  };
  const encoding = Object.assign({}, ...[...shapes.values()].map((shape) => shape.encoding));
  if (Object.keys(encoding).length > 0) profile.encoding = encoding;
  if (stripped) guessBearer(profile, parts, roles);
  guessCsrf(profile, parts, placed.prepare);
  markGuessed(
    parts,
    [...openers.values()].flat(),
    "this sets a cookie, though the export shows none",
  );
  markGuessed(parts, roles.doubtful, "this is a part of signing up");
  describeAccounts(profile, roles, parts);

  if (JSON.stringify(profile).includes("\ufffd")) {
    parts.warnings.add("A request holds bytes that are not UTF-8. Look for \ufffd in the profile.");
  }

  const notes: Inference["notes"] = new Map(parts.notes);
  for (const { entry, step, notes: own } of parts.steps.values()) {
    if (entry.url.origin !== server) own.push("This request goes to another host than --target.");
    notes.set(step, own);
  }
  const all = [...parts.steps.values()].map(({ step }) => step);
  hoistCaptures(profile, all, parts.sharedCaptures);
  hoistHeaders(profile, all);
  return { profile, server, notes, env: parts.names.env, warnings: [...parts.warnings] };
}

function withVerdict(
  { step, notes }: InferredStep,
  { finish, ceremony }: Recorded,
  person: Person,
) {
  const unseen = finish.lost && finish.reply.location === undefined;
  step.accepted = unseen
    ? { status: "2xx" }
    : successRule(finish.reply, person.values, ceremony === "login");
  if (ceremony === "login") step.identity = identityIn(finish, person.name);
  notes.push(
    unseen
      ? "The export lacks this reply's body, so each run finds out what success looks like."
      : "Any reply that does not match `accepted` counts as a refusal.",
  );
  return step;
}

// A step whose reply gives a value that is needed is no guess.
function markGuessed(parts: ProfileParts, entries: Entry[], guess: string): void {
  for (const { step, notes } of entries.map((entry) => parts.steps.get(entry)!)) {
    if (step.capture) continue;
    step.accepted = ANY_STATUS;
    notes.push(`Guess: ${guess}. Remove it if not.`);
  }
}

function hoistCaptures(profile: Profile, steps: RequestStep[], shared: Record<string, Capture>) {
  if (Object.keys(shared).length > 0) profile.capture = shared;
  for (const step of steps) {
    const own = Object.entries(step.capture ?? {}).filter(([name, from]) => shared[name] !== from);
    if (own.length > 0) step.capture = Object.fromEntries(own);
    else delete step.capture;
  }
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

function describeAccounts(profile: Profile, roles: Roles, parts: ProfileParts): void {
  const { person, signUp, signIn, registration: { start, finish } } = roles;
  const early = [...signUp, ...signIn, ...roles.leadIn(roles.registration), start, finish];
  if (!early.some((entry) => person.isNamedIn(entry))) {
    parts.warnings.add(
      "No request before the registration names the user, so the server is taken to have just " +
        "one. If you were signed in already, record again from the sign-up or the sign-in.",
    );
  }
  if (early.some((entry) => person.isAmbiguousIn(entry))) {
    parts.warnings.add(
      "The user's name is a common word, so a constant may have been taken for it. Look at each " +
        "{{user.name}}, or record again under a name that stands nowhere else.",
    );
  }
  const templates = { ...person.templates };
  if (signUp.length === 0 && signIn.length > 0) {
    const account: ListedAccount = { name: parts.names.secret("user") };
    for (const key of ["password", "email", "phone"]) {
      if (JSON.stringify(profile).includes(`{{user.${key}}}`)) {
        account[key] = parts.names.secret(key);
      }
    }
    for (const key in account) delete templates[key];
    profile.accounts = [account];
    parts.notes.set("accounts", [
      "Guess: the recording signs in to an account that exists, and makes none. More accounts " +
      "(--accounts FILE) or a recorded sign-up let more checks run.",
    ]);
  }
  if (Object.keys(templates).length > 0) profile.user = templates;
  parts.notes.set("user", ["New accounts, in the form of the recorded one."]);
}
