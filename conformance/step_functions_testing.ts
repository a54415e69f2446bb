// Rewrites the steps of the reference server's profiles, and writes a request as a function.

import type { Profile, RequestStep, Step, StepContext, StepFunction } from "./mod.ts";
import { FLOW_FIELDS, STEP_FIELDS } from "./target/profile/fields.ts";

/** Returns a profile with each step changed. `field` is such as `signUp` or `login.start`. */
export function mapSteps(
  { detect: _, ...profile }: Profile,
  change: (step: RequestStep, field: string) => Step,
): Profile {
  const changeAll = (steps, field: string) =>
    Array.isArray(steps)
      ? steps.map((step) => changeAll(step, field))
      : change(typeof steps === "string" ? { request: steps } : steps, field);
  const changeFlow = (flow: object, field: string) =>
    Object.fromEntries(
      Object.entries(flow).map(([part, steps]) => [part, changeAll(steps, `${field}.${part}`)]),
    );
  return Object.fromEntries(
    Object.entries(profile).map(([field, value]) => {
      if (FLOW_FIELDS.includes(field)) return [field, changeFlow(value, field)];
      return [field, STEP_FIELDS.includes(field) ? changeAll(value, field) : value];
    }),
  ) as Profile;
}

/** Returns a function that does what this request does in that field. */
export function asFunction(step: RequestStep, field: string): StepFunction {
  const { request, json, headers, identity, ids, ...rules } = step;
  return async (context) => {
    const fillMembers = (members: object) =>
      Object.fromEntries(Object.entries(members).map(([key, text]) => [key, fill(text, context)]));
    const reply = await context.send({
      ...rules,
      request: fill(request, context, encodeURIComponent),
      ...headers && { headers: fillMembers(headers) },
      ...json && { json: fillMembers(json) },
      ...field.endsWith(".finish") && { json: context.credential },
    });
    if (field.endsWith(".start")) return JSON.parse(reply.text);
    if (ids) return reply.select(ids as string);
    if (identity) return { identity: reply.select(identity as string) };
  };
}

// It reads only what the template names, as a function written by hand would.
function fill(template: string, context: StepContext, escape = String): string {
  return template.replace(
    /\{\{(user\.)?(\w+)\}\}/g,
    (_, ofUser, name) => escape((ofUser ? context.user : context.values)[name] ?? ""),
  );
}
