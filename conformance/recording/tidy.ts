import { leaves } from "../target/json/leaves.ts";
import { FLOW_FIELDS, STEP_FIELDS } from "../target/profile/fields.ts";
import type { Capture, Profile, RequestStep } from "../target/profile/schema.ts";

/**
 * Shortens an inferred profile, once it is known which steps it has. A step that was made up, and
 * not recorded, gets the headers that all the others send.
 */
export function tidyProfile(profile: Profile, isRecorded: (step: RequestStep) => boolean): void {
  const steps = [
    ...STEP_FIELDS.map((field) => profile[field]),
    ...FLOW_FIELDS.flatMap((field) => Object.values(profile[field] ?? {})),
  ].flat().filter((step) => step !== undefined) as RequestStep[];
  // Some captures were made for steps that the profile has ended up without.
  const used = new Set(referencesIn(profile).map((reference) => reference.split(".")[0]));
  keepCaptures(steps, (name) => used.has(name));
  dropUnusedSecrets(profile);
  hoistHeaders(profile, [...new Set(steps)].filter(isRecorded));
}

/** Returns what the templates in a part of a profile refer to, such as `user.name`. */
export function referencesIn(part: unknown): string[] {
  const text = [...leaves(part)].map(({ value }) => value).join();
  return [...text.matchAll(/\{\{([\w.-]+)/g)].map(([, reference]) => reference);
}

/** Removes from the steps each capture that `keep` does not choose. */
export function keepCaptures(
  steps: RequestStep[],
  keep: (name: string, from: Capture) => boolean,
): void {
  for (const step of steps) {
    const kept = Object.entries(step.capture ?? {}).filter(([name, from]) => keep(name, from));
    if (kept.length > 0) step.capture = Object.fromEntries(kept);
    else delete step.capture;
  }
}

function dropUnusedSecrets(profile: Profile): void {
  const used = referencesIn(profile);
  profile.secrets = profile.secrets?.filter((reference) => used.includes(reference));
  if (!profile.secrets?.length) delete profile.secrets;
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
