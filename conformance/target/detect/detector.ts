// Asks a server which of several profiles it answers as.

import { UsageError } from "../../../support/usage_error.ts";
import { StepRunner } from "../profile/step_runner.ts";
import { explainReply } from "../http/explain.ts";
import type { Channel } from "../http/channel.ts";
import { Compiler, type Site } from "../profile/compiler.ts";
import type { CompiledRequest } from "../profile/step.ts";
import type { LoadedProfile } from "../profile/file.ts";
import type { Profile } from "../profile/schema.ts";
import type { Exchange } from "../target.ts";

/** A profile at one of the paths where it may be mounted. */
export interface Candidate extends LoadedProfile {
  /** The server, with that path. */
  site: Site;
}

/** A question to a server. */
export interface DetectionTest {
  /** Steps that must all be accepted. */
  steps: Profile["detect"];
  /** Tests the last reply's JSON. */
  fits?(body: unknown): boolean;
}

// Small servers often leave a path that they do not know unanswered, so the next probe starts.
const PATIENCE_MS = 400;
// Others drop the connection there.
const DROPPED = /^The connection/;

/** Sends probes, and remembers them. */
export class Detector {
  /** Every exchange so far, with the profile that it was for. */
  readonly tried: [Profile, Exchange][] = [];
  readonly #channel: Channel;

  /** Makes a prober. */
  constructor(channel: Channel) {
    this.#channel = channel;
  }

  /** Returns the first candidate that passes its probe. Throws if the server cannot be asked. */
  async first(
    candidates: Candidate[],
    probeOf: (profile: Profile) => DetectionTest,
  ): Promise<Candidate | undefined> {
    const answers: Promise<boolean>[] = [];
    let settled = false;
    for (const candidate of candidates) {
      if (settled) break;
      const answer = this.#passes(candidate, probeOf(candidate.profile));
      answers.push(answer);
      await within(PATIENCE_MS, answer.then((yes) => settled ||= yes, () => settled = true));
    }
    for (const [i, answer] of answers.entries()) if (await answer) return candidates[i];
    return undefined;
  }

  async #passes(
    { profile, site, place }: Candidate,
    { steps, fits }: DetectionTest,
  ): Promise<boolean> {
    const name = `passproof-probe-${crypto.randomUUID().slice(0, 8)}`;
    const browser = new StepRunner(this.#channel, [], { name, exists: false });
    const compiler = new Compiler(profile, site, place);
    let body: unknown;
    for (const step of compiler.steps(steps, "detect", "detect", place.at("detect"))) {
      const { kind, reply, exchange } = await browser.send(step as CompiledRequest);
      const seen = exchange();
      const alive = this.tried.some(([, { reply }]) => reply);
      const local = DROPPED.test(`${seen.failure}`) || (alive && seen.failureCode === "timeout");
      if (!reply && !local) throw new UsageError(seen.failure);
      if (kind === "throttled") throw new UsageError(explainReply(seen, kind));
      this.tried.push([profile, seen]);
      if (kind !== "accepted") return false;
      body = reply!.json;
    }
    return fits?.(body) ?? true;
  }
}

function within(ms: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, ms);
    work.then(() => resolve(clearTimeout(timer)));
  });
}
