// Other ways to write the same profile, and a handler that lets the same server answer them.

import * as fc from "fast-check";
import type { Handler, Profile, RequestStep } from "./mod.ts";
import { withHarmlessRoutes } from "./sites_testing.ts";
import { asFunction, mapSteps } from "./step_functions_testing.ts";
import { isSecretName } from "./target/http/secrets.ts";

// Each list has neutral words, and words that suggest a privilege, a secret or a user's ID.
const FOLDERS = ["shop", "v2", "test", "admin", "internal", "debug", "verify-email"];
const HEADERS = ["x-shelf", "x-forwarded-user", "x-remote-user", "x-test-user", "x-api-key"];
const MEMBERS = ["alpha", "beta", "gamma", "pin", "code", "token", "secret", "email", "apiKey"];
const VALUES = ["colour", "shelf", "pin", "code", "token", "ticket", "email", "accountId"];

const REQUEST_MEMBERS = ["name", "password", "id"];
const REPLY_MEMBERS = ["username", "userId", "credentials"];

const HARMLESS_STEPS = {
  "a GET": { request: "GET /harmless/news" },
  "a POST of the name": { request: "POST /harmless/hello", json: { name: "{{user.name}}" } },
  "a POST that accepts terms": { request: "POST /harmless/terms", json: { accepted: "yes" } },
  "a request that needs a session": { request: "GET /me" },
};
const BEFORE = ["register", "addPasskey", "login", "secondFactorLogin"];

/** How a profile is rewritten. Whatever is undefined stays as it was. */
export interface Form {
  /** Every path becomes a number in this folder. */
  folder?: string;
  /** The user's name or ID goes in this header, and not in the path. */
  header?: string;
  /** The names of the members of request bodies and then of replies. */
  members?: string[];
  /** The names of a value made from `user.name`, of `user.password`, and of the captured ID. */
  values: (string | undefined)[];
  /** Whether each step becomes a function. The list repeats. */
  functions: boolean[];
  /** Steps to add, each to `prepare` or to a ceremony's `before`. */
  harmless: { field: string; steps: (keyof typeof HARMLESS_STEPS)[] }[];
}

const perhaps = <T>(arbitrary: fc.Arbitrary<T>) =>
  fc.option(arbitrary, { nil: undefined, freq: 2 });
const distinct = (words: string[], length: number) =>
  fc.shuffledSubarray(words, { minLength: length, maxLength: length });

/** Any mix of those changes. */
export const FORMS: fc.Arbitrary<Form> = fc.record({
  folder: perhaps(fc.constantFrom(...FOLDERS)),
  header: perhaps(fc.constantFrom(...HEADERS)),
  members: perhaps(distinct(MEMBERS, REQUEST_MEMBERS.length + REPLY_MEMBERS.length)),
  values: distinct(VALUES, 3).chain((words) =>
    fc.tuple(...words.map((w) => perhaps(fc.constant(w))))
  ),
  functions: fc.array(fc.boolean(), { minLength: 1, maxLength: 5 }),
  harmless: fc.array(
    fc.record({
      field: fc.constantFrom("prepare", ...BEFORE),
      steps: fc.shuffledSubarray(Object.keys(HARMLESS_STEPS), { minLength: 1 }),
    }),
    { maxLength: 3 },
  ),
  // Nothing tells an ID in a header under such a name from an account's key, so that only warns.
}).filter(({ header, values: [, , id = ""] }) => !header || !isSecretName(id));

/** Returns the profile in that form, and the server as that profile sees it. */
export function inForm(
  original: Profile,
  server: Handler,
  form: Form,
): { profile: Profile; server: Handler } {
  const routes: string[] = [];
  const renamed = mapSteps(
    withValuesRenamed(withHarmlessSteps(original, form), form),
    (step) => withRequestRenamed(step, form, routes),
  );
  if (renamed.capture) renamed.capture = withSelectorsRenamed(renamed.capture, form);
  let count = 0;
  const profile = mapSteps(
    renamed,
    (step, field) =>
      form.functions[count++ % form.functions.length] ? asFunction(step, field) : step,
  );
  return { profile, server: translating(withHarmlessRoutes(server), form, routes) };
}

function withHarmlessSteps(original: Profile, { harmless }: Form): Profile {
  const profile = structuredClone(original);
  for (const { field, steps } of harmless) {
    // Only where accounts sign up first is an honest visitor signed in before each registration.
    const hasSession = original.signUp && ["register", "addPasskey"].includes(field);
    const added = steps.map((name) => ({
      ...HARMLESS_STEPS[name],
      ...!hasSession && name === "a request that needs a session" &&
        { accepted: { status: [200, 401], "body.mode": { exists: false } } },
    }));
    const [holder, key] = field === "prepare" ? [profile, field] : [profile[field], "before"];
    if (holder) holder[key] = [holder[key] ?? [], added].flat();
  }
  return profile;
}

function withValuesRenamed(original: Profile, { values: [name, password, id] }: Form): Profile {
  const text = JSON.stringify(original)
    .replaceAll("{{user.name}}", `{{user.${name ?? "name"}}}`)
    .replaceAll("{{user.password}}", `{{user.${password ?? "password"}}}`)
    .replaceAll("{{userId}}", `{{${id ?? "userId"}}}`);
  const profile = { ...JSON.parse(text), user: {} };
  if (name) profile.user[name] = "{{user.name}}";
  if (id && original.capture) profile.capture = { [id]: original.capture.userId };
  if (password && original.signIn) {
    profile.user[password] = "{{random}}";
    // A first factor that is not `user.password` has to be declared.
    profile.secrets = [`user.${password}`];
  }
  return profile;
}

function withRequestRenamed(original: RequestStep, form: Form, routes: string[]): RequestStep {
  const step = withSelectorsRenamed(original, form);
  if (step.json) step.json = renameKeys(step.json, REQUEST_MEMBERS, form.members);
  const [, method, route, reference] = /^(\w+) ([^{]+)(.*)/.exec(step.request);
  if (!routes.includes(route)) routes.push(route);
  const path = form.folder ? `/${form.folder}/${routes.indexOf(route)}/` : route;
  if (!form.header || ["", "{{credentialId}}"].includes(reference)) {
    return { ...step, request: `${method} ${path}${reference}` };
  }
  return { ...step, request: `${method} ${path}`, headers: { [form.header]: reference } };
}

function replyMembers({ members }: Form): string[] | undefined {
  return members?.slice(REQUEST_MEMBERS.length);
}

function withSelectorsRenamed<T>(part: T, form: Form): T {
  const rename = (_: string, member: string) =>
    `body.${replyMembers(form)?.[REPLY_MEMBERS.indexOf(member)] ?? member}`;
  return JSON.parse(JSON.stringify(part).replace(/body\.(\w+)/g, rename));
}

function renameKeys(object: unknown, from: string[] = [], to: string[] = []): object {
  return Object.fromEntries(
    Object.entries(object).map(([key, value]) => [to[from.indexOf(key)] ?? key, value]),
  );
}

function translating(server: Handler, form: Form, routes: string[]): Handler {
  return async (request) => {
    const { method, headers } = request;
    const { origin, pathname } = new URL(request.url);
    const route = form.folder
      ? pathname.replace(/^\/[^/]+\/(\d+)\//, (_, index) => routes[index])
      : pathname;
    const path = route + encodeURIComponent(form.header && headers.get(form.header) || "");
    let body = await request.text() || undefined;
    if (body && !path.includes("/finish")) {
      body = JSON.stringify(renameKeys(JSON.parse(body), form.members, REQUEST_MEMBERS));
    }
    const response = await server(new Request(origin + path, { method, headers, body }));
    if (!response.headers.get("content-type")?.includes("json")) return response;
    return Response.json(
      renameKeys(await response.json(), REPLY_MEMBERS, replyMembers(form)),
      response,
    );
  };
}
