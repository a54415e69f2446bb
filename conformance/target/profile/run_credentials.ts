// The keys that a run has and a visitor does not: those of --header, and those written in a profile.

import type { PageRequest } from "../http/channel.ts";
import { isPublicHeader, isSecretName } from "../http/secrets.ts";
import { leaves } from "../json/leaves.ts";
import type { RequestStep } from "./schema.ts";

/** A key that stands in a step as plain text. */
export interface FixedKey {
  /** What a report calls it. */
  name: string;
  value: string;
}

/** Returns the constants of a step that reports mask. `shared` is the profile's headers. */
export function fixedKeysIn(step: RequestStep, shared: [string, string][]): FixedKey[] {
  const query = new URLSearchParams(step.request.split("?")[1]);
  const body = [...leaves(step.json ?? step.form)].map(({ path, value }) => [path.at(-1), value]);
  const named = (what: string, entries: unknown[][]) =>
    entries.filter(([name, value]) =>
      isSecretName(String(name)) && typeof value === "string" && value && !value.includes("{{")
    ).map(([name, value]) => ({ name: `the ${what} ${name}`, value: value as string }));
  return [
    ...named("header", [...shared, ...Object.entries(step.headers ?? {})]),
    ...named("member", [...query, ...body]),
  ];
}

/** Returns a request without those of the run's keys for which `mayUse` says no. */
export function withoutKeys(
  request: PageRequest,
  run: { givenHeaders: string[]; fixedKeys: FixedKey[] },
  mayUse: (name: string) => boolean,
): PageRequest {
  const withheld = run.fixedKeys.filter(({ name }) => !mayUse(name)).map(({ value }) => value);
  const isKept = ([name, value]: [string, string]) =>
    !withheld.includes(value) &&
    (!run.givenHeaders.includes(name) || isPublicHeader(name) || mayUse(`the header ${name}`));
  const without = (text: string) =>
    withheld.flatMap((key) => [key, encodeURIComponent(key)])
      .reduce((rest, key) => rest.replaceAll(key, ""), text);
  const { headers, path, body } = request;
  return {
    ...request,
    headers: Object.fromEntries(Object.entries(headers).filter(isKept)),
    path: without(path),
    body: body && without(body),
  };
}
