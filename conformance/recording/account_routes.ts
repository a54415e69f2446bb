// The optional requests: who is signed in, which passkeys the account has, and deleting one.

import { readBytes } from "../target/json/encoding.ts";
import { type Leaf, leaves } from "../target/json/leaves.ts";
import type { Profile, RequestStep } from "../target/profile/schema.ts";
import { formatSelector } from "../target/profile/selector.ts";
import type { Classification } from "./classification.ts";
import { CredentialShape } from "./credential.ts";
import type { DataFlow } from "./data_flow.ts";
import type { Entry } from "./entry.ts";
import { suggests } from "./name_heuristics.ts";
import { findSource } from "./sources.ts";
import { requestLeaves } from "./values.ts";

/** The requests that manage passkeys, where the recording has them. */
interface Management {
  list?: { entry: Entry; ids: string; keys?: string };
  /** `known` maps the recorded ID or key to its template. */
  removal?: { entry: Entry; known: Map<string, string> };
}

/** Returns the optional steps that the recording shows. `sent` has the other steps' entries. */
export function accountRoutes(
  classification: Classification,
  dataFlow: DataFlow,
  sent: Entry[],
): Partial<Profile> {
  const step = (entry: Entry, more: Partial<RequestStep>, known?: Map<string, string>) => {
    // A copy, as the request may be a step of a ceremony too.
    const inferred = dataFlow.writeStep(
      { ...entry },
      { required: sent, candidates: [], optional: true },
      known,
    );
    return Object.assign(inferred.step, more);
  };
  const ids = classification.registrations.flatMap((c) => new CredentialShape(c, [c]).id ?? []);
  const { list, removal } = findManagement(classification, ids);
  const who = findWhoAmI(classification, sent);
  const [page, matches] = findGreeting(classification) ?? [];
  return {
    whoAmI: who
      ? step(who, { identity: identityIn(who, classification.personalData.name) })
      : page && step(page, { follow: false, accepted: { status: 200, text: { matches } } }),
    listCredentials: list && step(list.entry, { ids: list.ids, keys: list.keys }),
    deleteCredential: removal && step(removal.entry, {}, removal.known),
  };
}

/** Returns the selector of the user's name in a reply, outside any list. */
export function identityIn({ reply }: Entry, name: string | undefined): string | undefined {
  const found = [...leaves(reply.json)].filter(({ path, value }) =>
    typeof value === "string" && value.toLowerCase() === name?.toLowerCase() &&
    !path.slice(1).some(isIndex)
  );
  const best = found.find(({ key }) => /mail|user_?name|login/i.test(key)) ?? found[0];
  return best && formatSelector("body", best.path);
}

/** Finds a request that does not name the user, but whose reply does. */
function findWhoAmI(
  { siteRequests, personalData, logins, registration }: Classification,
  sent: Entry[],
): Entry | undefined {
  const loggedIn = Math.min(...Object.values(logins).map(({ finish }) => finish.index));
  const score = (entry: Entry) => 2 * +suggests(entry, "whoAmI") + +(entry.index > loggedIn);
  const userId = (registration.options.user as { id?: unknown } | undefined)?.id;
  return siteRequests.filter((entry) =>
    (entry.method === "GET" || !sent.includes(entry)) && entry.reply.status < 300 &&
    !personalData.isNamedIn(entry) && identityIn(entry, personalData.name) &&
    (!Array.isArray(entry.reply.json) || entry.url.searchParams.has("batch")) &&
    (suggests(entry, "whoAmI") || (entry.method === "GET" && entry.index > loggedIn)) &&
    // A profile page that is asked for by ID may be public.
    !requestLeaves(entry).some(({ path, value }) =>
      path[0] !== "header" && (value === userId || isIdIn(entry, value))
    )
  ).sort((a, b) => score(b) - score(a))[0];
}

/** Finds a page that shows the user's name after the login, and a pattern that finds the name. */
function findGreeting(
  { siteRequests, personalData, logins }: Classification,
): [Entry, string] | undefined {
  const loggedIn = Math.max(...Object.values(logins).map(({ finish }) => finish.index));
  for (const entry of siteRequests.filter(({ index, isPage }) => isPage && index > loggedIn)) {
    const isPlainGet = entry.method === "GET" && entry.url.search === "" &&
      !personalData.isNamedIn(entry);
    const source = isPlainGet && personalData.name &&
      findSource(entry, personalData.name, personalData.values);
    if (source && source.pattern) return [entry, source.pattern];
  }
  return undefined;
}

/** Finds a reply that lists a recorded credential, and a request that then deletes one. */
function findManagement({ siteRequests, registration }: Classification, ids: string[]): Management {
  const later = siteRequests.filter(({ index }) => index > registration.finish.index);
  const rows = later.filter((entry) => !suggests(entry, "removal")).flatMap((entry) => {
    const all = [...leaves(entry.reply.json)];
    return all.filter(({ path, value }) => ids.includes(readBytes(value)!) && path.some(isIndex))
      .map((id) => {
        const row = id.path.slice(0, id.path.findLastIndex(isIndex) + 1);
        const fields = all.filter(({ path }) => row.every((key, i) => path[i] === key));
        return { entry, id, keys: fields.filter(({ key }) => /^(?:_?id|pk|uuid|key)$/i.test(key)) };
      });
  });
  const selectorForAll = ({ path }: Leaf) =>
    formatSelector("body", path.with(path.findLastIndex(isIndex), "*"));
  const list = rows[0] && { entry: rows[0].entry, ids: selectorForAll(rows[0].id) };

  for (const entry of later.filter((entry) => suggests(entry, "removal"))) {
    const sent = requestLeaves(entry).filter(({ path }) => path[0] !== "header")
      .map(({ value }) => String(value));
    const id = sent.find((value) => ids.includes(readBytes(value)!));
    if (id) {
      const reference = ids.includes(id) ? "{{credentialId}}" : "{{credentialId | base64}}";
      return { list, removal: { entry, known: new Map([[id, reference]]) } };
    }
    const key = rows.filter((row) => row.entry.url.href === list?.entry.url.href)
      .flatMap((row) => row.keys).find(({ value }) => sent.includes(String(value)));
    if (key && list) {
      const known = new Map([[String(key.value), "{{credentialKey}}"]]);
      return { list: { ...list, keys: selectorForAll(key) }, removal: { entry, known } };
    }
  }
  return { list };
}

function isIdIn({ reply }: Entry, sent: unknown): boolean {
  return [...leaves(reply.json)].some(({ key, value }) => /id$/i.test(key) && `${value}` === sent);
}

function isIndex(key: string): boolean {
  return /^\d+$/.test(key);
}
