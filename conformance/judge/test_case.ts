import type { Attempt, Sent } from "../context/attempt.ts";
import type { Level } from "../report/report.ts";
import type { Expectation } from "../requirements/requirement.ts";
import type { Conclusion } from "./conclusion.ts";

/** One credential to send, and what the judge must know to read the server's answer to it. */
export interface TestCase {
  /** What is sent, as a noun phrase. It is read after `attempt`, which may still change it. */
  sent: string;
  /** What the server should do with it. */
  expect: Expectation;
  /** Borrows its users and sends it. After a server error they are taken back, and it runs again. */
  attempt(): Promise<Attempt>;
  /** Sends the same ceremony without the fault. The default is `ordinaryControl`. */
  control?(attempt: Attempt): Promise<void>;
  /**
   * Whether the fault leaves the passkey itself valid, as a wrong origin does. If such a passkey
   * cannot log in after a registration, the server did not store it. If it can, its account is
   * undamaged.
   */
  validPasskey?: boolean;
  /**
   * For a registration: whether the server already has a passkey with this credential ID. A login
   * could then find the old record, so it is not tried, and the reply alone counts.
   */
  knownId?: boolean;
  /** For a registration: the level if it is accepted but cannot log in. The default is `must`. */
  levelIfUnusable?: Level;
  /** May change the detail, level or requirement of a violation of the check's own requirement. */
  refine?(violation: Conclusion, attempt: Attempt): Conclusion;
}

/** A request of any kind, with its reply and what `context/effects.ts` read of its effect. */
export interface Observed extends Pick<Sent, "outcome" | "exchanges" | "credential"> {
  /** Whether the sender got what the request is for. */
  tookEffect: boolean;
  /** What was seen, as a sentence. It replaces the table's own words. */
  seen?: string;
  /** What was sent, where that is known only afterwards. */
  sent?: string;
  /** Whether its accounts are unfit for later checks, even if the server did right. */
  leavesDamage?: boolean;
  /** What else to conclude, if this is a violation of the check's own requirement. */
  ifViolated?: Pick<Conclusion, "requirement" | "harmless" | "declaration" | "accountWorks">;
}

/** An attempt whose effect is not simply that its own passkey or session works. */
export interface EffectCase<O extends Observed = Observed> {
  /** What is sent, as a noun phrase. */
  sent: string;
  /** What the server should do with it. The default is `refuse`. */
  expect?: Expectation;
  /** Borrows its users, sends it, and reads its effect, whatever the reply. */
  attempt(): Promise<O>;
  /**
   * The control. By default a violation gets `honestControl`, and a refusal that was due gets none
   * of its own: `casesCheck` sends one after the last case.
   */
  control?(observed: O): Promise<void>;
  /** May change a violation of the check's own requirement, as by what a twin shows. */
  refine?(violation: Conclusion, observed: O): Conclusion | Promise<Conclusion>;
}
