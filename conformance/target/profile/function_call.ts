// Calls a step that is a function, and gives up on one that does not end.

import type { Reply } from "../http/reply.ts";
import { StepError } from "../target.ts";
import type { Scope } from "./reference_resolver.ts";
import type { RequestStep, StepContext } from "./schema.ts";
import { compileSelector } from "./selector.ts";
import type { CompiledFunction } from "./step.ts";

/** How many times the time-out of one request a function may take, beside its requests' own time. */
const TIME_OUTS = 3;
const MAX_REQUESTS = 1000;

/** Returns what the function returns. Throws what it throws, or a `StepError` at its deadline. */
export function callFunction(
  step: CompiledFunction,
  scope: Scope,
  sendRequest: (request: string | RequestStep) => Promise<Reply>,
  timeoutMs: number,
): Promise<unknown> {
  let leftMs = TIME_OUTS * timeoutMs;
  let [inFlight, sent, since] = [0, 0, 0];
  let timer: ReturnType<typeof setTimeout> | undefined;
  let ending: StepError | "returned" | undefined;
  return new Promise((resolve, reject) => {
    const giveUp = (why: string) =>
      reject(ending = new StepError(`${step.location.field} ${why}`, step.name, "broken"));
    const startClock = () => {
      since = performance.now();
      const limit = `${TIME_OUTS * timeoutMs / 1000} s`;
      const why =
        `timed out: the function did not end within ${limit}. If it is only slow, raise --timeout`;
      if (!ending) timer = setTimeout(giveUp, Math.min(leftMs, 2 ** 31 - 1), why);
    };
    // A request has a deadline of its own, and may wait much longer for a rate limit.
    const send: StepContext["send"] = async (request) => {
      if (++sent > MAX_REQUESTS) giveUp(`did not end after ${MAX_REQUESTS} requests`);
      if (ending instanceof StepError) throw ending;
      if (inFlight++ === 0) {
        clearTimeout(timer);
        leftMs -= performance.now() - since;
      }
      const reply = await sendRequest(request).finally(() => --inFlight === 0 && startClock());
      const select = (selector: string) => compileSelector(selector, step.location)(reply);
      return { status: reply.status, headers: reply.headers, text: reply.text, select };
    };
    startClock();
    (async () => await step.call({ ...step.context(scope), send }))().then(resolve, reject);
  }).finally(() => {
    ending ??= "returned";
    clearTimeout(timer);
  });
}
