// The origins that a profile says the server expects, beyond the main one.

import type { DraftBase } from "../../authenticator/draft.ts";
import type { Attempt } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import { worstOf } from "../judge/cases.ts";
import { judgeTestCase } from "../judge/judge.ts";
import type { Check } from "./check.ts";

/** Checks that each declared origin is accepted. */
export const ORIGIN_CHECKS: Check[] = (["register", "login"] as const).map((ceremony) => ({
  id: `${ceremony}/origin/expected`,
  requirement: "legal-origin",
  title: "Accepts each other origin that the profile lists",
  group: ceremony,
  run(context: CheckContext) {
    const origins = context.otherOrigins();
    if (origins.length === 0) throw new Skip("The profile names no other origin");
    const cases = origins.map((origin) => () => {
      const edit = { draft: (draft: DraftBase) => draft.clientData.origin = origin };
      const attempt = async (): Promise<Attempt> =>
        ceremony === "register"
          ? context.register(await context.userToRegister(), undefined, edit)
          : context.login(await context.userWithPasskey(), {}, edit);
      return judgeTestCase(context, { sent: `the origin ${origin}`, expect: "accept", attempt });
    });
    return worstOf(context, "legal-origin", cases);
  },
}));
