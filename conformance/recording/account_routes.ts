// The optional steps: who is signed in, listing and deleting passkeys, and signing out.

import type { Profile, RequestStep } from "../target/profile/schema.ts";
import { requestLine } from "./ceremonies.ts";
import type { Classification } from "./classification.ts";
import type { WriteGroup } from "./data_flow.ts";
import type { Entry } from "./entry.ts";
import { findManagement } from "./management.ts";
import { suggests } from "./name_heuristics.ts";
import type { Note } from "./notes.ts";
import type { ProfileParts } from "./profile_parts.ts";
import { findWhoAmI } from "./who_am_i.ts";

/** One step, or several of which the last decides. */
export type Steps = RequestStep | RequestStep[];

/** The optional steps that a recording shows. */
export interface AccountRoutes {
  routes: Pick<Profile, "whoAmI" | "listCredentials" | "deleteCredential" | "signOut">;
  /** Every way that may tell who is signed in, the likeliest first. */
  whoAmICandidates: Steps[];
}

/** Writes the optional steps. `ids` are those of the recorded passkeys. */
export function accountRoutes(
  classification: Classification,
  writeGroup: WriteGroup,
  parts: ProfileParts,
  ids: string[],
): AccountRoutes {
  const session = [...parts.steps.keys()];
  const needed = [...parts.steps.values()].flatMap(({ variables }) => variables);
  const write = (
    field: string,
    entry: Entry,
    reading: Partial<RequestStep>,
    { known, doubt }: { known?: Map<string, string>; doubt?: Note } = {},
  ): Steps | undefined => {
    // Copies, as a request may be a step of a ceremony too.
    const last = { ...entry };
    const candidates = classification.laterRequests
      .filter(({ index, visitor }) => index < entry.index && visitor === entry.visitor)
      .map((earlier) => ({ ...earlier }));
    const group = { required: [last], candidates, session, optional: true };
    const chain = writeGroup(group, known).map((one) => parts.steps.get(one)!);
    const steps = chain.map(({ step }) => step);
    // A variable that nobody can set would stop the whole run.
    if (chain.some(({ variables }) => variables.some((one) => !needed.includes(one)))) {
      const why = `${requestLine(entry)} holds a value that no reply gave`;
      if (field !== "whoAmI") parts.warnings.add(`${field} is left out: ${why}.`);
      return undefined;
    }
    Object.assign(steps.at(-1)!, reading);
    if (doubt) chain.at(-1)!.notes.push(doubt);
    return steps.length > 1 ? steps : steps[0];
  };

  const whoAmICandidates = findWhoAmI(classification, session)
    .map(({ entry, reading, doubt }) => write("whoAmI", entry, reading, { doubt }))
    .filter((steps) => steps !== undefined);
  const { list, removal, unexplained } = findManagement(classification, ids);
  if (unexplained) {
    parts.warnings.add(
      `deleteCredential is left out: ${requestLine(unexplained)} seems to delete a passkey, but ` +
        "no recorded reply lists what it names. Open the list of passkeys before you delete one.",
    );
  }
  const listCredentials = list && write("listCredentials", list.entry, list.reading);
  const lacksKeys = list?.reading.keys && !listCredentials;
  const signOut = findSignOut(classification);
  return {
    whoAmICandidates,
    routes: {
      whoAmI: whoAmICandidates[0],
      listCredentials,
      deleteCredential: removal && !lacksKeys
        ? write("deleteCredential", removal.entry, {}, removal)
        : undefined,
      signOut: signOut && write("signOut", signOut, {}),
    },
  };
}

// A GET may only show the page that asks for a confirmation.
function findSignOut({ laterRequests }: Classification): Entry | undefined {
  const named = laterRequests.filter((entry) => suggests(entry, "signOut"));
  return named.find(({ method }) => method !== "GET") ??
    laterRequests.find(({ step, method }) => step === "signOut" && method !== "GET") ?? named[0];
}
