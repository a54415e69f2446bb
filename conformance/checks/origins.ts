// The origins that a profile says the server expects, beyond the main one.

import type { DraftBase } from "../../authenticator/draft.ts";
import type { Attempt } from "../context/attempt.ts";
import type { Lab } from "../context/check_context.ts";
import { Skip } from "../context/undecided.ts";
import { type Check, held } from "./check.ts";
import { judge } from "./trial.ts";

/** Checks that each declared origin is accepted. */
export const ORIGIN_CHECKS: Check[] = (["register", "login"] as const).map((ceremony) => ({
  id: `${ceremony}/origin/expected`,
  cause: "legal-origin",
  title: "Accepts each other origin that the profile lists",
  async run(lab: Lab) {
    const origins = lab.otherOrigins();
    if (origins.length === 0) throw new Skip("The profile names no other origin");
    for (const origin of origins) {
      const edit = { draft: (draft: DraftBase) => draft.clientData.origin = origin };
      const attempt = async (): Promise<Attempt> =>
        ceremony === "register"
          ? lab.register(await lab.registrant(), undefined, edit)
          : lab.login(await lab.member(), {}, edit);
      const finding = await judge(lab, { sent: `the origin ${origin}`, expect: "accept", attempt });
      if (!finding.held) return finding;
      await lab.release(true);
    }
    return held(`Accepted ${origins.join(", ")}`);
  },
}));
