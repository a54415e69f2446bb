// What `conform` says before a run: what it will send, create and leave behind.

import { estimateCost, type Range } from "../conformance/run/estimate.ts";
import { ACCOUNT_PREFIX } from "../conformance/run/run.ts";
import { chooseChecks, type Selection } from "../conformance/run/selection.ts";
import { canDo } from "../conformance/target/abilities.ts";
import type { Target } from "../conformance/target/target.ts";
import { count } from "../support/text.ts";
import type { TargetFlags } from "./target_options.ts";
import { billingNotice } from "./write_notice.ts";

/** The flags that change what a run does to its target. */
export interface NoticeFlags extends Selection, TargetFlags {
  dryRun?: boolean;
  maxAccounts?: number;
  keepAccounts?: boolean;
}

/** Returns the paragraphs of the notice. */
export function runNotice(target: Target, flags: NoticeFlags): string[] {
  const { checks } = chooseChecks(flags);
  const { requests, accounts } = estimateCost(checks, target.traits, flags);
  const isReference = flags.target === undefined && !/[./\\]/.test(flags.profile ?? "");
  const example = target.account(`${ACCOUNT_PREFIX}-0`, 0);
  const isCapped = accounts[0] === flags.maxAccounts;
  const subject = flags.dryRun ? "Such a run" : "This run";
  const effect = target.traits.accounts === "created"
    ? [
      `${subject} creates accounts ${whoseNames(example.name)}:`,
      isCapped ? `at most ${accounts[0]}.` : `about ${span(accounts)}.`,
      flags.keepAccounts
        ? "They stay on the server."
        : canDo(target, "deleteAccount")
        ? "It deletes them at the end."
        : "They stay on the server, as the profile has no deleteAccount.",
    ]
    : [
      `${subject} adds passkeys to the existing accounts that it was given, and creates none.`,
      canDo(target, "deleteCredential")
        ? "It deletes those passkeys at the end."
        : "The passkeys stay, as the profile has no deleteCredential.",
    ];
  return [
    `${flags.dryRun ? "Would run" : "Running"} ${count(checks.length, "check")} against ` +
    `${isReference ? "the reference server at " : ""}${target.url} ` +
    `(profile ${target.profile}, origin ${target.origin}).`,
    [
      ...effect,
      `It sends ${isCapped ? "fewer than" : "about"} ${
        span(isCapped ? [requests[1], requests[1]] : requests)
      } requests, and fails many logins.`,
    ].join(" "),
    ...billingNotice(target),
  ];
}

// A template may put something before the run's label, or leave it out.
function whoseNames(example: string): string {
  if (example.startsWith(ACCOUNT_PREFIX)) return `whose names begin with "${ACCOUNT_PREFIX}"`;
  return `with names like "${example}"`;
}

function span(range: Range): string {
  return [...new Set(range)].map((n) => n.toLocaleString("en")).join(" to ");
}
