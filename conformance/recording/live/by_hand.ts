// Records a person who uses the site in a window, and tells them what to do next.

import type { ScriptStep } from "../../target/page/script.ts";
import type { Site, Visitor } from "../../target/page/visitor.ts";
import { Recorder, type Visit } from "./recorder.ts";

/** The terminal from which the person is guided. */
export interface Guide {
  say(text: string): void;
  /** Waits for Enter, and returns the line. Returns `undefined` once there is no more input. */
  readLine(): Promise<string | undefined>;
}

const SETTLED_MS = 500;
const MAX_TRIES = 3;

const TASKS: [step: ScriptStep, text: string][] = [
  ["register", "Sign up, or sign in to a test account, and create a passkey."],
  ["signOut", "Sign out."],
  [
    "login",
    "Log in with the passkey. If the page offers it only in autofill, just open that page.",
  ],
  ["addPasskey", "Optional: add a second passkey."],
  ["deletePasskey", "Optional: open the list of passkeys, and delete the newer one."],
];

/** Opens a window and guides the person. Closing the window ends the recording early. */
export async function recordByHand(site: Site, guide: Guide): Promise<Visit> {
  guide.say(
    "Passproof's authenticator is in the window, and answers at once: you will see no passkey dialog.",
  );
  const first = new Recorder(site);
  if (!await guideThrough(first, TASKS, guide)) return { first, failures: [] };
  guide.say(
    "A second user shows which values change. Type y and Enter for one, or Enter to finish.",
  );
  if (!/^\s*y/i.test(await guide.readLine() ?? "")) return { first, failures: [] };
  const second = new Recorder(site);
  await guideThrough(second, TASKS.slice(0, 3), guide);
  return { first, second: second.hasSucceeded("login") ? second : undefined, failures: [] };
}

// Returns false if the person ended it early.
async function guideThrough(
  recorder: Recorder,
  tasks: typeof TASKS,
  guide: Guide,
): Promise<boolean> {
  const visitor = await recorder.newVisitor();
  const page = await visitor.page();
  const closed = new Promise<undefined>((resolve) => page.once("close", () => resolve(undefined)));
  // The window shows any error.
  await page.goto("").catch(() => {});
  const { name, email, password } = recorder.user;
  guide.say(`You can use the name ${name}, the address ${email} and the password ${password}`);
  try {
    for (const [i, [step, text]] of tasks.entries()) {
      recorder.step = step;
      guide.say(`${i + 1}/${tasks.length}. ${text} Then press Enter here.`);
      for (let tries = 1;; tries++) {
        if (await Promise.race([guide.readLine(), closed]) === undefined) return false;
        const lack = await whatIsLacking(recorder, visitor);
        if (!lack) break;
        if (tries === MAX_TRIES) return false;
        guide.say(`${lack}. Try again and press Enter, or close the window to stop.`);
      }
    }
    return true;
  } finally {
    await recorder.close();
  }
}

async function whatIsLacking(recorder: Recorder, visitor: Visitor): Promise<string | undefined> {
  const { step } = recorder;
  if (step === "login" && recorder.count(step) === 0 && visitor.autofillOfferedAt !== undefined) {
    visitor.pickAutofill();
    await new Promise((resolve) => setTimeout(resolve, SETTLED_MS));
  }
  await visitor.settle(SETTLED_MS);
  if ((step !== "register" && step !== "login") || recorder.hasSucceeded(step)) return undefined;
  if (recorder.count(step) > 0) return "The server has not accepted that passkey";
  return recorder.refusal
    ? `The authenticator refused the page: ${recorder.refusal}`
    : "The page has not asked for a passkey yet";
}
