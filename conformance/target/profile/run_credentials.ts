// The keys that a run has and a visitor does not: those of --header, and those written in a profile.

import type { PageRequest } from "../http/channel.ts";
import { isPublicHeader, isSecretName } from "../http/secrets.ts";
import { leaves } from "../json/leaves.ts";
import type { RequestStep } from "./schema.ts";

// A header that only says what kind of request this is holds words, or a short version number.
const CODE = /^(?=.*\d)(?=.*[a-z]).{12,}$/i;

/** A key that stands in a step as plain text. */
export interface FixedKey {
  /** What a report calls it. */
  name: string;
  value: string;
}

/** Returns the constants of a step that reports mask, or that are a header's code. `shared` is the profile's headers. */
export function fixedKeysIn(step: RequestStep, shared: [string, string][]): FixedKey[] {
  const query = new URLSearchParams(step.request.split("?")[1]);
  const body = [...leaves(step.json ?? step.form)].map(({ path, value }) => [path.at(-1), value]);
  const keys = (
    what: string,
    entries: unknown[][],
    isKey: (name: string, value: string) => boolean,
  ) =>
    entries.filter(([name, value]) =>
      typeof value === "string" && value && !value.includes("{{") && isKey(String(name), value)
    ).map(([name, value]) => ({ name: `the ${what} ${name}`, value: value as string }));
  const headers = [...shared, ...Object.entries(step.headers ?? {})];
  return [
    ...keys(
      "header",
      headers,
      (name, value) => isSecretName(name) || !isPublicHeader(name) && CODE.test(value),
    ),
    ...keys("member", [...query, ...body], isSecretName),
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
