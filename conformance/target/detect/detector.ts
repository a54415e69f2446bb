// Sends test requests to find out which of several profiles fits a server.

import { withDeadline } from "../../../support/deadline.ts";
import { UsageError } from "../../../support/usage_error.ts";
import type { Channel } from "../http/channel.ts";
import { explainReply } from "../http/explain.ts";
import { Compiler, type ServerConfig } from "../profile/compiler.ts";
import type { LoadedProfile } from "../profile/file.ts";
import type { Profile } from "../profile/schema.ts";
import type { CompiledRequest } from "../profile/step.ts";
import { StepRunner } from "../profile/step_runner.ts";
import type { Exchange } from "../target.ts";

/** A profile at one of the paths where it may be mounted. */
export interface Candidate extends LoadedProfile {
  /** The server, with that path. */
  serverConfig: ServerConfig;
}

/** The requests that show whether a profile fits a server. */
export interface DetectionTest {
  /** Steps that must all be accepted. */
  steps: Profile["detect"];
  /** Tests the last reply's JSON. */
  fits?(body: unknown): boolean;
}

// Small servers often never answer on an unknown path, so the next test does not wait for long.
const NEXT_TEST_AFTER_MS = 400;

/** Runs detection tests, and keeps their exchanges for the error message. */
export class Detector {
  /** Every exchange so far, with the profile that it was for. */
  readonly tried: [Profile, Exchange][] = [];
  readonly #channel: Channel;

  /** Makes a detector that sends through `channel`. */
  constructor(channel: Channel) {
    this.#channel = channel;
  }

  /** Returns the first candidate that passes its test. Throws if the server cannot be reached. */
  async first(
    candidates: Candidate[],
    testFor: (profile: Profile) => DetectionTest,
  ): Promise<Candidate | undefined> {
    const answers: Promise<boolean>[] = [];
    let settled = false;
    for (const candidate of candidates) {
      if (settled) break;
      const answer = this.#passes(candidate, testFor(candidate.profile));
      answers.push(answer);
      const noted = answer.then((yes) => settled ||= yes, () => settled = true);
      await withDeadline(noted, NEXT_TEST_AFTER_MS, () => {});
    }
    for (const [i, answer] of answers.entries()) if (await answer) return candidates[i];
    return undefined;
  }

  async #passes(
    { profile, serverConfig, location }: Candidate,
    { steps, fits }: DetectionTest,
  ): Promise<boolean> {
    const name = `passproof-probe-${crypto.randomUUID().slice(0, 8)}`;
    const compiler = new Compiler({ ...profile, secrets: undefined }, serverConfig, location);
    const shared = { captures: [], userValues: compiler.userValues };
    const runner = new StepRunner(this.#channel, shared, { name, exists: false });
    let body: unknown;
    for (const step of compiler.steps(steps, "detect", "detect", location.at("detect"))) {
      const { kind, reply, exchange, wasDropped } = await runner.send(step as CompiledRequest);
      const masked = exchange();
      const serverHasReplied = this.tried.some(([, { reply }]) => reply);
      // Small servers drop the connection on an unknown path, or never answer there.
      const onlyThisPathFailed = wasDropped ||
        (serverHasReplied && masked.failureCode === "timeout");
      if (!reply && !onlyThisPathFailed) throw new UsageError(masked.failure);
      if (kind === "throttled") throw new UsageError(explainReply(masked, kind));
      this.tried.push([profile, masked]);
      if (kind !== "accepted") return false;
      body = reply!.json;
    }
    return fits?.(body) ?? true;
  }
}
