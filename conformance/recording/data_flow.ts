// Finds the requests that a ceremony depends on, by the values and cookies that pass between them.

import type { Classification } from "./classification.ts";
import type { CredentialShape } from "./credential.ts";
import { type Entry, inOrder } from "./entry.ts";
import type { InferredStep, ProfileParts } from "./profile_parts.ts";
import { writeRequest } from "./request_template.ts";
import { type RequestGroup, Tracer } from "./tracer.ts";
import { requestLeaves } from "./values.ts";

/**
 * Writes the steps of a group and all that they need, tied together by captures. Returns their
 * entries, in order. `known` has templates for values that need no tracing.
 */
export type WriteGroup = (group: RequestGroup, known?: Map<string, string>) => Entry[];

/** Prepares to write steps into `parts`. `credentials` has each entry that posts a credential. */
export function groupWriter(
  classification: Classification,
  credentials: Map<Entry, CredentialShape>,
  parts: ProfileParts,
): WriteGroup {
  // Writes the step for `entry`, once.
  function writeStep(entry: Entry, group: RequestGroup, known: Map<string, string>): InferredStep {
    const inferred = parts.stepFor(entry);
    if (inferred.step.request !== "") return inferred;
    const tracer = new Tracer(classification, parts, inferred, group);
    const request = writeRequest(entry, {
      server: classification.server,
      credential: credentials.get(entry),
      resolve(field, value) {
        const [, prefix = "", end] = /^(\w+:)?(.*)$/s.exec(value)!;
        return known.get(value) ??
          (known.has(end) ? prefix + known.get(end) : tracer.template(field, value));
      },
      // A link that names one passkey is of no use for another.
      link: () =>
        requestLeaves(entry).some(({ path, value }) =>
            path[0] !== "body" && known.has(String(value).replace(/^\w+:/, ""))
          )
          ? undefined
          : tracer.link(),
      warn: (text) => parts.warnings.add(text),
    });
    inferred.step = { ...request, ...inferred.step, request: request.request };
    // The redirect's target is an entry of its own, and becomes a step too if anything needs it.
    if (entry.reply.location !== undefined && entry.method === "GET") inferred.step.follow = false;
    // Some servers answer a normal step with an error status, to ask for more input.
    if (entry.reply.status >= 400) inferred.step.accepted = { status: entry.reply.status };
    for (const setter of cookieSetters(entry, group)) inferred.needs.add(setter);
    return inferred;
  }

  return (group, known = new Map()) => {
    const chosen = new Set(group.required);
    for (const entry of chosen) {
      const { needs } = writeStep(entry, { ...group, required: [...chosen] }, known);
      for (const needed of needs) if (!group.session?.includes(needed)) chosen.add(needed);
    }
    return inOrder(chosen);
  };
}

/** Returns, for each cookie that `request` sent, the best earlier entry to get it from. */
function cookieSetters(
  request: Entry,
  { required, candidates, session = [] }: RequestGroup,
): Entry[] {
  return [...request.cookies].flatMap(([name, value]) => {
    const sets = (entry: Entry, wanted?: string) =>
      entry.index < request.index &&
      entry.reply.cookies.some((cookie) =>
        cookie.name === name && cookie.value !== "" && cookie.value === (wanted ?? cookie.value)
      );
    return [...session, ...required].find((entry) => sets(entry)) ??
      candidates.find((entry) => entry.isPage && sets(entry)) ??
      candidates.find((entry) => sets(entry, value)) ??
      candidates.find((entry) => sets(entry)) ?? [];
  });
}
