// The reference server behind small handlers, and runs of one check against it.

import assert from "node:assert/strict";
import { createReferenceRp } from "../fixtures/rp/mod.ts";
import { selectChecks } from "./checks/catalogue.ts";
import {
  type CheckResult,
  conform,
  type ConformOptions,
  exitCode,
  type Handler,
  type Report,
  type TargetSource,
} from "./mod.ts";

/** The check that a stranger cannot add a passkey to an account. */
export const TAKEOVER = "register/session/existing-account";

/** Returns the path of a request. */
export function pathOf(request: Request): string {
  return new URL(request.url).pathname;
}

/** Returns a refusal. */
export function refusal(status = 403): Response {
  return Response.json({ error: "No" }, { status });
}

/** Returns the JSON that a server gives for a GET with these cookies. */
export async function getJson(
  server: Handler,
  path: string,
  cookie: string | null,
): Promise<Record<string, unknown>> {
  const url = new URL(path, "http://localhost:8080");
  return await (await server(new Request(url, { headers: { cookie: cookie ?? "" } }))).json();
}

/** Adds pages that do nothing: every path with `/harmless` in it answers with a success. */
export function withHarmlessRoutes(server: Handler): Handler {
  return (request) =>
    pathOf(request).includes("/harmless") ? Response.json({ ok: true }) : server(request);
}

/** Returns a server on which anyone can add a passkey to any account. */
export function openEnrolment(...defects: string[]): Handler {
  return withHarmlessRoutes(
    createReferenceRp({ defects: ["passkey-added-by-anyone", ...defects] }),
  );
}

/** Returns a server that takes a passkey from the account's owner, or where `allows` says so. */
export function guardedRegistration(
  allows: (request: Request, name: string, isTaken: boolean) => boolean,
  ...defects: string[]
): Handler {
  const server = openEnrolment(...defects);
  const taken = new Set<string>();
  return async (request) => {
    const [, step, encodedName] = /^\/register\/(\w+)\/(.+)/.exec(pathOf(request)) ?? [];
    if (!step) return server(request);
    const name = decodeURIComponent(encodedName);
    const { username } = await getJson(server, "/me", request.headers.get("cookie"));
    if (username !== name && !allows(request, name, taken.has(name))) return refusal();
    const response = await server(request);
    if (step === "finish" && response.ok) taken.add(name);
    return response;
  };
}

/** Returns such a server on which anyone may also sign up under a name that is free. */
export function guardedEnrolment(
  allows: (request: Request, name: string) => boolean,
  ...defects: string[]
): Handler {
  const orIsFree = (request, name, isTaken) => !isTaken || allows(request, name);
  return guardedRegistration(orIsFree, ...defects);
}

/** One check's result, with the report that it is in. */
export type Judged = CheckResult & { report: Report };

/** Runs one check, in a run that must come to its end. */
export async function judge(
  server: TargetSource,
  id: string,
  options: ConformOptions,
): Promise<Judged> {
  const report = await conform(server, { only: [id], retryWaitMs: 0, ...options });
  assert.equal(report.error, undefined);
  return { ...report.checks.find((check) => check.id === id), report };
}

/** Asserts a status that needs no declaration, and the exit code that goes with it. */
export function assertStatus(check: Judged, status: "pass" | "fail"): void {
  assert.equal(check.status, status, `${check.status}: ${check.detail}`);
  assert.equal(check.declaration, undefined);
  assert.equal(exitCode(check.report), status === "fail" ? 1 : 0);
}

/** Asserts a warning that keeps its check's severity, and names the declaration that would decide it. */
export function assertAsksForDeclaration(check: Judged, declaration = /proves|secrets/): void {
  assert.equal(check.status, "warn", `${check.status}: ${check.detail}`);
  assert.equal(check.severity, selectChecks({ only: [check.id] })[0].severity);
  assert.match(check.declaration, declaration);
  assert.match(check.detail, declaration);
  assert.equal(exitCode(check.report), 0);
}
