// How a check makes a session depart from what its user's browser would send.

import type { Account } from "./accounts/account.ts";
import type { FlowName } from "./flows.ts";
import type { Exchange } from "./http/exchange.ts";

export type { FlowName };

/** The steps that end a session or an account, by their fields in a profile. */
export type Ending = "signOut" | "deactivate" | "deleteAccount";

/** Something that a profile tells how to do, by its field. */
export type Operation = FlowName | Ending | "signUp" | "listCredentials" | "deleteCredential";

/** A place where a request gives the user's name or ID. */
export interface NamePlace {
  /** The step that sends it, such as `register.start`. */
  step: string;
  /** The field of the profile that holds it, such as `register.start.json.name`. */
  field: string;
  /** Whether the step comes with or after a ceremony's response, and not before it. */
  inFinish: boolean;
}

/** Another account's name and IDs, to be given in place of the session's own. */
export interface Claim {
  /** Whose they are. Its password and other secrets are never sent. */
  account: Account;
  /** Where they are given; everywhere by default. */
  places?: NamePlace[];
  /** Changes how they are spelt. */
  respell?(text: string): string;
}

/** Something that a session is about to use, and that a real stranger might not have. */
export interface Aid {
  /**
   * - `step`: a set-up step that names the account, and does not say what it proves.
   * - `value`: a value of the account's that is not known to be public.
   * - `credential`: a key of the run's own, from `--header`, the environment or the profile.
   * - `header`: the account's name in a header, which a gateway in front of the server might set.
   * - `proof`: what a ceremony's own request is declared to prove. It is sent whatever the answer.
   * - `left-out`: a set-up step that is declared to prove something. It is never sent.
   */
  kind: "step" | "value" | "credential" | "header" | "proof" | "left-out";
  /** The step's field, the value's reference, or a few words. */
  name: string;
  /** The field of the step that uses it. */
  step: string;
}

/** The ways in which a session can be altered. */
export interface Alteration {
  /** It never signs up or in by itself, and leaves out a value that only a sign-in would give. */
  asIs?: boolean;
  /** It gives this account's name and secrets, as when another user sits down at a browser. */
  account?: Account;
  /** It says that it is another user. */
  claim?: Claim;
  /**
   * It acts against the account of `victim`. It goes on past set-up steps that refuse it, leaves out
   * those that prove what only the owner has, and uses an aid only if `mayUse` allows that.
   */
  stranger?: { victim: Account; mayUse(aid: Aid): boolean };
  /** Gives what to send for a `user.*` value that is a secret or, if not `isDeclared`, may be one. */
  changeSecret?(value: string, reference: string, isDeclared: boolean): string | undefined;
  /** It begins a ceremony through this flow, and not the usual one. */
  startFlow?: FlowName;
  /** It posts a credential through this flow, and not the one that began the ceremony. */
  finishFlow?: FlowName;
  /** It leaves out the steps and the secrets that give a login's first factor. */
  withoutFirstFactor?: boolean;
  /** It sends headers that name another origin. Requests for that origin go to the target. */
  forged?: { origin: string; headers: Record<string, string> };
  /** It takes a lock-out for a refusal, and does not wait for it to end. A 429 is still waited for. */
  expectsLockOut?: boolean;
  /** Is told when it sends a secret of the run's own, such as a key from `--header`. */
  onOwnSecret?(description: string): void;
  /** Is told of its exchanges, in place of the observer that it was opened with. */
  observe?(exchange: Exchange): void;
}

/** Returns a secret that differs from `secret`, and has its length and form. */
export function wrongSecret(secret: string): string {
  return secret.slice(0, -1) + (secret.endsWith("7") ? 8 : 7);
}
