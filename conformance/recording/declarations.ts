// Guesses a profile's `proves` and `secrets`. Without them, a run can only warn of a takeover that
// needs a set-up step or a captured value, as it cannot tell whether a stranger would have those.

import { isSecretName } from "../target/http/secrets.ts";
import { follow } from "../target/json/values.ts";
import { isIdKey, looksRandom } from "../target/outcome/token_heuristics.ts";
import { FLOW_FIELDS } from "../target/profile/fields.ts";
import type { Profile, RequestStep } from "../target/profile/schema.ts";
import type { Steps } from "./account_routes.ts";
import type { Classification } from "./classification.ts";
import type { Entry } from "./entry.ts";
import { guess } from "./notes.ts";
import type { ProfileParts } from "./profile_parts.ts";
import { referencesIn } from "./tidy.ts";
import { varies } from "./untraced.ts";
import { requestLeaves } from "./values.ts";
import type { Variable } from "./variable_names.ts";

// Each new account makes these from its name.
const NAMES = ["user.name", "user.email", "user.displayName"];

/** Adds the declarations that would change a verdict, or what a report shows. */
export function declare(
  profile: Profile,
  whoAmICandidates: Steps[],
  classification: Classification,
  parts: ProfileParts,
): void {
  const setUp = setUpSteps(profile);
  const lasting = parts.names.captured.filter((one) => isLasting(one, classification));
  const anonymous = [...parts.steps.values()]
    .filter(({ step }) => setUp.includes(step) && !referencesIn(step).some(isAccountsOwn))
    .map(({ entry }) => entry).filter((entry) => !classification.signUp.includes(entry));
  const tokens = lasting.filter((one) =>
    signsVisitorIn(one, whoAmICandidates, parts) && !isPublic(one, anonymous, classification)
  ).map(({ name }) => name);
  const secrets = [...referencesIn(profile).includes("user.pin") ? ["user.pin"] : [], ...tokens];
  if (secrets.length > 0) profile.secrets = secrets;
  parts.notes.set("secrets", [
    guess("only an account's owner has the values in `secrets`. Remove any that others can learn."),
  ]);

  const names = [...NAMES, ...lasting.map(({ name }) => name)];
  for (const { step, notes, proof, sendsUntraced } of parts.steps.values()) {
    const sent = referencesIn(step);
    const isOpen = !sendsUntraced &&
      !sent.some((one) => isAccountsOwn(one) || tokens.includes(one));
    if (proof) {
      step.proves = proof;
      const source = proof === "mail" ? "the account's mail" : "an authenticator app";
      notes.push(guess(`this sends something from ${source}. Correct \`proves\` if not.`));
    } else if (isOpen && setUp.includes(step) && sent.some((one) => names.includes(one))) {
      step.proves = "nothing";
      notes.push(guess("anyone who knows the account can send this. Correct `proves` if not."));
    }
  }
}

// These only lead to the step that decides.
function setUpSteps(profile: Profile): RequestStep[] {
  const { prepare, signUp, listCredentials, deleteCredential, signOut } = profile;
  return [
    prepare,
    signUp,
    ...FLOW_FIELDS.map((flow) => profile[flow]?.before),
    ...[listCredentials, deleteCredential, signOut].map((steps) => [steps].flat().slice(0, -1)),
  ].flat() as RequestStep[];
}

function isAccountsOwn(reference: string): boolean {
  return /^(?:user|env)\./.test(reference) && !NAMES.includes(reference);
}

// A value lasts if the account had it before a login, and that login gave it again. A run already
// takes one for a secret if its name says so.
function isLasting({ name, value }: Variable, classification: Classification): boolean {
  const { entries, logins, registration } = classification;
  if (!value || isSecretName(name) || varies(classification, value) === false) return false;
  const givers = entries.filter((entry) => gives(entry, value));
  return Object.values(logins).some(({ start }) =>
    givers.some(({ index }) => index <= registration.finish.index) &&
    givers.some(({ index }) => index >= start.index)
  );
}

// A run takes what `Authorization` carries for a secret without being told.
function signsVisitorIn(
  { name, value = "" }: Variable,
  whoAmICandidates: Steps[],
  parts: ProfileParts,
): boolean {
  const carriers = [...parts.steps.values()].map(({ step }) => {
    const { authorization: _, ...headers } = step.headers ?? {};
    return whoAmICandidates.flat().includes(step) ? { ...step, headers } : headers;
  });
  return looksRandom(value) && referencesIn(carriers).includes(name);
}

// To declare an ID a secret would hide that the server signs a visitor in by it.
function isPublic(
  { value = "", sources }: Variable,
  anonymous: Entry[],
  { registration, logins, siteRequests }: Classification,
): boolean {
  const starts = [registration, ...Object.values(logins)].map(({ start }) => start);
  return value === follow(registration.options, ["user", "id"]) ||
    sources.some(({ source }) => isIdKey(source.key)) ||
    [...starts, ...anonymous].some((entry) => gives(entry, value)) ||
    siteRequests.flatMap(requestLeaves).some((leaf) =>
      leaf.path[0] === "path" && leaf.value === value
    );
}

function gives({ reply }: Entry, value: string): boolean {
  return [reply.text, ...Object.values(reply.headers)].some((text) => text.includes(value));
}
