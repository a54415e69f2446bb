// JSON Lines in the vocabulary of Corbado Observe's subflow events.

import { type CeremonyRecord, STEPS } from "../ceremony_record.ts";
import { round } from "../latency.ts";

const VARIANTS = {
  registration: undefined,
  login: "passkey-known-identifier",
  usernameless: "passkey-no-identifier",
  conditional: "passkey-cui",
};

/** Returns the lines of one ceremony, in order. `epochMs` is the run's start, in Unix time. */
export function eventLines(record: CeremonyRecord, attemptId: number, epochMs: number): string {
  const { scenario, user, failure } = record;
  const subflowType = scenario === "registration" ? "passkey-enrollment" : "passkey-login";
  const explicitSpecType = VARIANTS[scenario];
  let lines = "";
  const add = (name: string, atMs: number, data: object) => {
    const timestamp = Math.round(epochMs + atMs);
    const event = {
      name,
      timestamp,
      attemptId,
      user,
      data: { subflowType, explicitSpecType, ...data },
    };
    lines += `${JSON.stringify(event)}\n`;
  };
  // The page starts a conditional request by itself, as it loads.
  add("subflow_trigger", record.dueMs, { actor: scenario === "conditional" ? "system" : "user" });
  let atMs = record.startMs;
  record.stepMs.forEach((ms, i) => {
    const stepName = STEPS[i];
    if (stepName === "ceremony") atMs += record.pauseMs;
    add("subflow_step_started", atMs, { stepName });
    atMs += ms;
    const error = failure?.step === stepName
      ? { code: failure.cause, message: failure.detail }
      : undefined;
    const name = error ? "subflow_step_error" : "subflow_step_finished";
    add(name, atMs, { stepName, durationMs: round(ms), error });
  });
  return lines;
}
