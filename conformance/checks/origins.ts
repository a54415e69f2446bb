// The origins that a profile says the server expects, beyond the main one.

import type { DraftBase } from "../../authenticator/draft.ts";
import type { Attempt } from "../context/attempt.ts";
import type { CheckContext } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import { type Check, met } from "./check.ts";
import { judge } from "./trial.ts";

/** Checks that each declared origin is accepted. */
export const ORIGIN_CHECKS: Check[] = (["register", "login"] as const).map((ceremony) => ({
  id: `${ceremony}/origin/expected`,
  requirement: "legal-origin",
  title: "Accepts each other origin that the profile lists",
  async run(context: CheckContext) {
    const origins = context.otherOrigins();
    if (origins.length === 0) throw new Skip("The profile names no other origin");
    for (const origin of origins) {
      const edit = { draft: (draft: DraftBase) => draft.clientData.origin = origin };
      const attempt = async (): Promise<Attempt> =>
        ceremony === "register"
          ? context.register(await context.userToRegister(), undefined, edit)
          : context.login(await context.userWithPasskey(), {}, edit);
      const finding = await judge(context, {
        sent: `the origin ${origin}`,
        expect: "accept",
        attempt,
      });
      if (!finding.met) return finding;
      await context.release(true);
    }
    return met(`Accepted ${origins.join(", ")}`);
  },
}));
