// Records two users, by running the steps of a script for each.

import { UsageError } from "../../../support/usage_error.ts";
import type { Script, ScriptStep } from "../../target/page/script.ts";
import { AUTOFILL_AFTER_MS, StepRun } from "../../target/page/step_run.ts";
import type { Site, Visitor } from "../../target/page/visitor.ts";
import { Recorder, type Visit } from "./recorder.ts";

const SETTLED_MS = 250;
const PATIENCE_MS = 3000;

/** Runs the script. Throws a `UsageError` if it makes no passkey. */
export async function recordByScript(
  site: Site,
  script: Script,
  log: (line: string) => void,
): Promise<Visit> {
  const [first, second] = [new Recorder(site), new Recorder(site)];
  log("Running the script…");
  const failures = await runScript(first, script);
  if (!first.hasSucceeded("login")) return { first, failures };
  log("Running it for a second user, to see which values change…");
  const again = await runScript(second, script).catch((error) =>
    error instanceof UsageError ? [error.message] : Promise.reject(error)
  );
  if (second.hasSucceeded("login")) return { first, second, failures };
  return { first, failures: [...failures, ...again.map((one) => `For a second user: ${one}`)] };
}

// Returns the failures of its steps.
async function runScript(recorder: Recorder, script: Script): Promise<string[]> {
  // Returns why the step failed, if it did.
  const run = async (step: ScriptStep, visitor: Visitor): Promise<string | undefined> => {
    const ceremony = step === "login" ? "login" : "register";
    const before = recorder.count(ceremony);
    const needsCall = ["register", "login", "addPasskey"].includes(step);
    const index = recorder.passkeys.length - 1;
    recorder.step = step;
    const page = await visitor.page();
    const stepRun = new StepRun(script, step, { visitor, page }, recorder.user, {
      id: recorder.passkeys[index],
      index,
    });
    const isCalled = !needsCall || await stepRun.until(() => {
      stepRun.pickAutofill(AUTOFILL_AFTER_MS);
      return recorder.count(ceremony) > before;
    }, () => PATIENCE_MS);
    await stepRun.end();
    await visitor.settle(SETTLED_MS);
    if (isCalled && stepRun.result?.status === "fulfilled") return undefined;
    const refusal = recorder.refusal && `the authenticator refused the page: ${recorder.refusal}`;
    return await stepRun.explain(refusal ?? "it returned, but the page never asked for a passkey");
  };

  try {
    const signedUp = await recorder.newVisitor();
    const failure = await run("register", signedUp);
    if (failure) throw new UsageError(failure);
    let visitor = await recorder.newVisitor();
    const failures = [await run("login", visitor)];
    // A demo may keep its passkeys in the cookie session.
    if (!recorder.hasSucceeded("login")) {
      if (script.steps.signOut) await run("signOut", signedUp);
      const again = await run("login", visitor = signedUp);
      if (recorder.hasSucceeded("login")) failures[0] = again;
    }
    const later = ["whoAmI", "addPasskey", "deletePasskey", "signOut"] as const;
    for (const step of recorder.hasSucceeded("login") ? later : []) {
      if (script.steps[step]) failures.push(await run(step, visitor));
    }
    return failures.filter((one) => one !== undefined);
  } finally {
    await recorder.close();
  }
}
