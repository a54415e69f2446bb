// Infers a profile: chooses the steps, links them by captures and puts each in its section.

import type { Flow, ListedAccount, Profile } from "../target/profile/schema.ts";
import { accountRoutes, type Steps } from "./account_routes.ts";
import { findCeremonies, type RecordedCeremony } from "./ceremonies.ts";
import { type Classification, classifyRequests } from "./classification.ts";
import { CredentialShape } from "./credential.ts";
import { groupWriter } from "./data_flow.ts";
import { declare } from "./declarations.ts";
import type { Entry } from "./entry.ts";
import { commonSuccessRule } from "./finish_rule.ts";
import {
  ANY_STATUS,
  guessBearer,
  guessCookieSetters,
  guessCsrf,
  lacksSessionHeaders,
} from "./missing_headers.ts";
import { routeOf } from "./name_heuristics.ts";
import { guess, type Note, remark } from "./notes.ts";
import type { Observations } from "./observations.ts";
import { optionsTemplate } from "./options_template.ts";
import { type InferredStep, ProfileParts } from "./profile_parts.ts";
import { assignSections } from "./sections.ts";
import { keepCaptures, tidyProfile } from "./tidy.ts";
import { identityIn } from "./who_am_i.ts";

/** A profile, and what its user should know of it. */
export interface Inference {
  profile: Profile;
  /** The origin that the profile's paths are relative to. */
  server: string;
  /** Comments, by the step or the top-level key that they are about. */
  notes: Map<object | string, Note[]>;
  /** The environment variables that must be set, with the values that were recorded. */
  env: Record<string, string>;
  /** What could not be worked out. */
  warnings: string[];
  /** Why the profile cannot work as it is. */
  problems: string[];
  /** Every way that may tell who is signed in. The profile has the first. */
  whoAmICandidates: Steps[];
}

/** Works out a profile from the entries of a recording. */
export function inferProfile(entries: Entry[], observations?: Observations): Inference {
  const classification = classifyRequests(entries, observations);
  const { registration, addPasskey, personalData, server } = classification;
  const ceremonies = [registration, ...Object.values(classification.logins)];
  const shapes = new Map(ceremonies.map((c) => [c.finish, new CredentialShape(c, ceremonies)]));
  if (addPasskey) shapes.set(addPasskey.finish, new CredentialShape(addPasskey, [addPasskey]));
  const ids = classification.registrations.flatMap((c) => new CredentialShape(c, [c]).id ?? []);
  if (registration.assembled) registration.options.user ??= { id: userHandleIn(shapes) };
  const parts = new ProfileParts();
  const writeGroup = groupWriter(classification, shapes, parts);
  const headersMissing = !observations && lacksSessionHeaders(entries);
  const cookieSetters = new Map(
    ceremonies.map((c) => [c, headersMissing ? guessCookieSetters(classification, c) : []]),
  );
  const sections = assignSections(classification, writeGroup, cookieSetters);

  const steps = (list: Entry[]) => {
    const all = list.map((entry) => parts.steps.get(entry)!.step);
    return all.length > 1 ? all : all[0];
  };
  const toFlow = (recorded: RecordedCeremony): Flow => {
    const { start, finish } = recorded;
    const others = sections.ceremonies.get(recorded)!.filter((e) => e !== start && e !== finish);
    if (recorded.assembled) {
      const { step, notes } = parts.steps.get(start)!;
      const account = recorded === registration ? [...sections.signUp, ...sections.signIn] : [];
      const earlier = [...account, ...others.filter(({ index }) => index < start.index), start];
      step.options = optionsTemplate(recorded, earlier, ids, parts, personalData);
      notes.push(
        recorded.call
          ? remark(
            "The page puts the options together. What it took from no reply is fixed as recorded.",
          )
          : guess("the page puts these options together. Compare them with its script."),
      );
    }
    return {
      before: steps(others.filter(({ index }) => index < finish.index)),
      start: parts.steps.get(start)!.step,
      finish: withSuccessRule(parts.steps.get(finish)!, recorded, classification),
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
    addPasskey: addPasskey && toFlow(addPasskey),
    ...Object.fromEntries(
      Object.entries(classification.logins).map(([key, login]) => [key, toFlow(login)]),
    ),
  };
  const { routes, whoAmICandidates } = accountRoutes(classification, writeGroup, parts, ids);
  Object.assign(profile, routes);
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
  declare(profile, whoAmICandidates, classification, parts);
  const text = JSON.stringify(profile);
  const env = Object.entries(parts.names.envValues)
    .filter(([name]) => text.includes(`{{env.${name}}}`));
  // Steps that were left out may have named variables of their own.
  const warnings = [...parts.warningsIfUsed].filter(([reference]) => text.includes(reference))
    .map(([, warning]) => warning).concat(...parts.warnings);
  if (text.includes("\ufffd")) {
    warnings.push("A request holds bytes that are not UTF-8. Look for \ufffd in the profile.");
  }

  const notes: Inference["notes"] = new Map(parts.notes);
  for (const { entry, step, notes: own } of parts.steps.values()) {
    if (entry.url.origin !== server) {
      own.push(remark("This request goes to another host than --target."));
    }
    notes.set(step, own);
  }
  const all = [...parts.steps.values()].map(({ step }) => step);
  const shared = parts.sharedCaptures;
  if (Object.keys(shared).length > 0) profile.capture = shared;
  keepCaptures(all, (name, from) => shared[name] !== from);
  // A live recording may yet choose another of the candidates.
  if (!observations) tidyProfile(profile, (step) => all.includes(step));
  // A message names a request, whose path may name the user.
  const anonymous = (message: string) =>
    personalData.values.reduce(
      (rest, value) =>
        rest.replaceAll(`/${encodeURIComponent(value)}`, "/…").replaceAll(`/${value}`, "/…"),
      message,
    );
  return {
    profile,
    server,
    notes,
    env: Object.fromEntries(env),
    warnings: warnings.map(anonymous),
    problems: classification.problems.map(anonymous),
    whoAmICandidates,
  };
}

// Where the options are not known, a login shows what the user's ID was.
function userHandleIn(shapes: Map<Entry, CredentialShape>): unknown {
  return [...shapes.values()].map((shape) => shape.userHandle).find(Boolean);
}

function withSuccessRule(
  { step, notes }: InferredStep,
  { finish, ceremony }: RecordedCeremony,
  { personalData, observations }: Classification,
) {
  const again = findCeremonies(observations?.repeat ?? [], ceremony).found
    .filter((other) =>
      routeOf(other.finish) === routeOf(finish) || other.finish.step === finish.step
    )
    .filter((other) => other.finish.reply.status === finish.reply.status)
    .map((other) => other.finish.reply);
  const replyUnknown = finish.bodyMissing && finish.reply.location === undefined;
  step.accepted = replyUnknown
    ? { status: "2xx" }
    : commonSuccessRule(finish.reply, again, personalData.values, ceremony === "login");
  if (ceremony === "login") step.identity = identityIn(finish, personalData.name);
  notes.push(remark(
    replyUnknown
      ? "The export lacks this reply's body, so each run finds out what success looks like."
      : "Any reply that does not match `accepted` counts as a refusal.",
  ));
  return step;
}

// A step that captures a value is known to be needed, so it is not marked.
function markGuessed(parts: ProfileParts, entries: Entry[], reason: string): void {
  for (const { step, notes } of entries.map((entry) => parts.steps.get(entry)!)) {
    if (step.capture) continue;
    step.accepted = ANY_STATUS;
    notes.push(guess(`${reason}. Remove it if not.`));
  }
}

function describeAccounts(
  profile: Profile,
  classification: Classification,
  parts: ProfileParts,
): void {
  const { personalData, signUp, signIn, registration } = classification;
  const before = classification.requestsBefore(registration);
  const early = [...signUp, ...signIn, ...before, registration.start, registration.finish];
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
    const account: ListedAccount = { name: parts.names.secret("user", personalData.name) };
    for (const key of ["password", "pin", "email", "phone"]) {
      if (JSON.stringify(profile).includes(`{{user.${key}}}`)) {
        account[key] = parts.names.secret(key, personalData.valueOf(key));
      }
    }
    for (const key in account) delete templates[key];
    profile.accounts = [account];
    parts.notes.set("accounts", [guess(
      "the recording signs in to an account that exists, and makes none. More accounts " +
        "(--accounts FILE) or a recorded sign-up let more checks run.",
    )]);
  }
  if (Object.keys(templates).length > 0) profile.user = templates;
  parts.notes.set("user", [remark("New accounts, in the form of the recorded one.")]);
}
