// Infers a profile: chooses the steps, links them by captures and puts each in its section.

import { successRule } from "../target/outcome/success_rule.ts";
import type {
  Capture,
  Flow,
  ListedAccount,
  Profile,
  RequestStep,
} from "../target/profile/schema.ts";
import { accountRoutes, identityIn } from "./account_routes.ts";
import type { RecordedCeremony } from "./ceremonies.ts";
import { type Classification, classifyRequests } from "./classification.ts";
import { CredentialShape } from "./credential.ts";
import { DataFlow } from "./data_flow.ts";
import type { Entry } from "./entry.ts";
import {
  ANY_STATUS,
  guessBearer,
  guessCookieSetters,
  guessCsrf,
  lacksSessionHeaders,
} from "./missing_headers.ts";
import type { PersonalData } from "./personal_data.ts";
import { type InferredStep, ProfileParts } from "./profile_parts.ts";
import { assignSections } from "./sections.ts";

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
  const classification = classifyRequests(entries);
  const { registration, personalData } = classification;
  const server = registration.finish.url.origin;
  const ceremonies = [registration, ...Object.values(classification.logins)];
  const shapes = new Map(ceremonies.map((c) => [c.finish, new CredentialShape(c, ceremonies)]));
  const parts = new ProfileParts();
  const dataFlow = new DataFlow({ entries, server, personalData }, shapes, parts);
  const headersMissing = lacksSessionHeaders(entries);
  const cookieSetters = new Map(
    ceremonies.map((c) => [c, headersMissing ? guessCookieSetters(classification, c) : []]),
  );
  const sections = assignSections(classification, dataFlow, cookieSetters);

  const steps = (list: Entry[]) => {
    const all = list.map((entry) => parts.steps.get(entry)!.step);
    return all.length > 1 ? all : all[0];
  };
  const toFlow = (recorded: RecordedCeremony): Flow => {
    const { start, finish } = recorded;
    const others = sections.ceremonies.get(recorded)!.filter((e) => e !== start && e !== finish);
    return {
      before: steps(others.filter(({ index }) => index < finish.index)),
      start: parts.steps.get(start)!.step,
      finish: withSuccessRule(parts.steps.get(finish)!, recorded, personalData),
      after: steps(others.filter(({ index }) => index > finish.index)),
    };
  };
  const profile: Profile = {
    version: 1,
    origin: registration.origin === server ? undefined : registration.origin,
    prepare: steps(sections.prepare),
    signUp: steps(sections.signUp),
    signIn: steps(sections.signIn),
    register: toFlow(registration),
    ...Object.fromEntries(
      Object.entries(classification.logins).map(([key, login]) => [key, toFlow(login)]),
    ),
    ...accountRoutes(classification, dataFlow, [...parts.steps.keys()]),
  };
  const encoding = Object.assign({}, ...[...shapes.values()].map((shape) => shape.encoding));
  if (Object.keys(encoding).length > 0) profile.encoding = encoding;
  if (headersMissing) guessBearer(profile, parts, classification);
  guessCsrf(profile, parts, sections.prepare);
  markGuessed(
    parts,
    [...cookieSetters.values()].flat(),
    "this sets a cookie, though the export shows none",
  );
  markGuessed(parts, classification.uncertainSignUp, "this is a part of signing up");
  describeAccounts(profile, classification, parts);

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

function withSuccessRule(
  { step, notes }: InferredStep,
  { finish, ceremony }: RecordedCeremony,
  personalData: PersonalData,
) {
  const replyUnknown = finish.bodyMissing && finish.reply.location === undefined;
  step.accepted = replyUnknown
    ? { status: "2xx" }
    : successRule(finish.reply, personalData.values, ceremony === "login");
  if (ceremony === "login") step.identity = identityIn(finish, personalData.name);
  notes.push(
    replyUnknown
      ? "The export lacks this reply's body, so each run finds out what success looks like."
      : "Any reply that does not match `accepted` counts as a refusal.",
  );
  return step;
}

// A step that captures a value is known to be needed, so it is not marked.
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

function describeAccounts(
  profile: Profile,
  classification: Classification,
  parts: ProfileParts,
): void {
  const { personalData, signUp, signIn, registration: { start, finish } } = classification;
  const early = [
    ...signUp,
    ...signIn,
    ...classification.requestsBefore(classification.registration),
    start,
    finish,
  ];
  if (!early.some((entry) => personalData.isNamedIn(entry))) {
    parts.warnings.add(
      "No request before the registration names the user, so the server is taken to have just " +
        "one. If you were signed in already, record again from the sign-up or the sign-in.",
    );
  }
  if (early.some((entry) => personalData.isAmbiguousIn(entry))) {
    parts.warnings.add(
      "The user's name is a common word, so a constant may have been taken for it. Look at each " +
        "{{user.name}}, or record again under a name that stands nowhere else.",
    );
  }
  const templates = { ...personalData.templates };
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
