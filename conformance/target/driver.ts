// The one ceremony driver, for checks and load tests alike.

import type { Ceremony, OptionsOf, Outcome, Session, Started } from "./target.ts";

/** The steps of a ceremony, as reports, metrics and events name them. */
export type StepName = "get-options" | "ceremony" | "post-response";

/** How a ceremony is run and observed. */
export interface CeremonySettings {
  /** Whether a login starts from no user name. */
  usernameless?: boolean;
  /** Called as each step begins and ends. The last step fails if the credential is not accepted. */
  onStep?(step: StepName, phase: "started" | "finished" | "failed"): void;
}

/** What a ceremony sent and got. */
export interface CeremonyResult<C extends Ceremony> {
  /** The options. */
  started: Started<C>;
  /** What was posted. */
  credential: unknown;
  /** The server's answer. */
  outcome: Outcome;
}

/**
 * Fetches options, has `respond` make a credential for them, and posts it. Throws what
 * `Session.start` or `respond` throws; a refusal of the credential is a result.
 */
export async function runCeremony<C extends Ceremony>(
  session: Pick<Session, "start" | "finish">,
  ceremony: C,
  respond: (options: OptionsOf[C]) => unknown,
  settings: CeremonySettings = {},
): Promise<CeremonyResult<C>> {
  let step: StepName = "get-options";
  const advance = (next: StepName) => {
    settings.onStep?.(step, "finished");
    settings.onStep?.(step = next, "started");
  };
  settings.onStep?.(step, "started");
  let result: CeremonyResult<C> | undefined;
  try {
    const started = await session.start(ceremony, settings);
    advance("ceremony");
    const response = respond(started.options);
    const credential = response instanceof Promise ? await response : response;
    advance("post-response");
    return result = { started, credential, outcome: await session.finish(ceremony, credential) };
  } finally {
    settings.onStep?.(step, result?.outcome.kind === "accepted" ? "finished" : "failed");
  }
}
