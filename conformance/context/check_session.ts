// The session that checks use. It has every method: where the target lacks one, the check is skipped.

import { withDeadline } from "../../support/deadline.ts";
import { errorMessage } from "../../support/system_error.ts";
import type { Ability, SessionMethod } from "../target/abilities.ts";
import type { Alteration, Ending } from "../target/alteration.ts";
import {
  type Account,
  type Ceremony,
  type Identity,
  type Outcome,
  type Session,
  type Started,
  StepError,
} from "../target/target.ts";
import { Unsupported } from "../target/unsupported.ts";
import { type ServerErrors, timedOut } from "./server_errors.ts";
import { isOwnFault, missingField, NotSent, Skip, Undecided } from "./undecided.ts";

/** What a session asks of its run, and tells it. */
export interface SessionHost {
  serverErrors: ServerErrors;
  /** The longest that any call may take. Requests and steps have shorter deadlines of their own. */
  deadlineMs: number;
  /** Throws if the session may not go on, as when the run may create no more accounts. */
  beforeCeremony(session: CheckSession, ceremony: Ceremony): void;
  afterRegistration(session: CheckSession, credential: unknown, outcome: Outcome): void;
  /** Throws unless the session's account may be deactivated or deleted. */
  beforeClosing(session: CheckSession): Promise<void>;
  afterClosing(session: CheckSession, ending: Ending, outcome: Outcome): void;
  afterDeletion(id: string, outcome: Outcome): void;
  afterAlteration(session: CheckSession): void;
  /** A step of a login did not succeed, which may count towards a lock-out. */
  afterFailedLogin(): void;
  afterUnsent(skip: NotSent): void;
  /** Tells whether who-am-I's name for a visitor is its word for one who is not signed in. */
  isGuest(name: string): boolean;
}

/** Returns the skip for a check that needs something which the target cannot do. */
export function lacking(method: Ability): Skip {
  if (method === "alter") return new Skip("This target's requests cannot be altered");
  if (method === "repeatStepsBeforeLogin") {
    return new Skip("The profile has no steps before a login");
  }
  return missingField(method === "giveFirstFactor" ? "secondFactorLogin" : method);
}

/** One visitor of the target. Every step but the posting of a credential outlasts a transient error. */
export class CheckSession {
  readonly account: Account;
  /** The target's own session. */
  inner: Session;
  /** How it departs from an honest session. */
  alteration: Alteration = {};
  /** Is told how each credential was answered, in this session and in its forks. */
  protected onOutcome?: (outcome: Outcome) => void;
  /** Stands for the check that is using it. */
  host: SessionHost;

  constructor(inner: Session, host: SessionHost) {
    this.account = inner.account;
    this.inner = inner;
    this.host = host;
  }

  /** Runs the set-up that is due, and fetches options. */
  async start<C extends Ceremony>(
    ceremony: C,
    mode?: { usernameless?: boolean },
  ): Promise<Started<C>> {
    this.host.beforeCeremony(this, ceremony);
    const started = this.#repeat("start", () => this.inner.start(ceremony, mode));
    return await (ceremony === "login" ? this.#asPartOfLogin(started) : started);
  }

  /** Posts a credential. */
  async finish(ceremony: Ceremony, credential: unknown): Promise<Outcome> {
    this.host.beforeCeremony(this, ceremony);
    const outcome = await this.#call("finish", () => this.inner.finish(ceremony, credential));
    if (ceremony === "register") this.host.afterRegistration(this, credential, outcome);
    this.onOutcome?.(outcome);
    return outcome;
  }

  /** Returns an independent copy. */
  fork(): CheckSession {
    let inner: Session;
    try {
      inner = this.inner.fork();
    } catch (error) {
      throw this.#blamed(error);
    }
    const copy = new CheckSession(inner, this.host);
    copy.alteration = this.alteration;
    copy.onOutcome = this.onOutcome;
    return copy;
  }

  /** Changes how it sends requests. Returns the session. */
  alter(changes: Alteration): this {
    this.#method("alter")(changes);
    this.alteration = { ...this.alteration, ...changes };
    this.host.afterAlteration(this);
    return this;
  }

  /** Like `alter`, for a change that only saves time or requests. */
  alterIfPossible(changes: Pick<Alteration, "asIs" | "expectsLockOut" | "observe">): this {
    return this.inner.alter ? this.alter(changes) : this;
  }

  /** Runs again the steps that came before the latest login's options. */
  async repeatStepsBeforeLogin(): Promise<void> {
    await this.#asPartOfLogin(this.#run("repeatStepsBeforeLogin"));
  }

  /** Gives the first factor of the second-factor login, and goes no further. */
  async giveFirstFactor(): Promise<void> {
    await this.#asPartOfLogin(this.#run("giveFirstFactor"));
  }

  /** Signs in without a passkey. */
  async signIn(): Promise<void> {
    await this.#run("signIn");
  }

  /** Asks who is signed in. Checks use `whoIsSignedIn` of their context, which knows if it can tell. */
  async whoAmI(): Promise<Identity> {
    const asRefusal = ({ signedIn, exchange }: Identity) =>
      signedIn ? undefined : { kind: "refused" as const, exchange };
    const who = await this.#repeat("whoAmI", this.#method("whoAmI"), asRefusal);
    return this.host.isGuest(who.name ?? "") ? { signedIn: false, exchange: who.exchange } : who;
  }

  /** Lists the credential IDs of the session's account. */
  async listCredentials(): Promise<string[]> {
    return await this.#repeat("listCredentials", this.#method("listCredentials"));
  }

  /** Deletes a credential by its base64url ID. */
  async deleteCredential(id: string): Promise<Outcome> {
    const send = this.#method("deleteCredential");
    const outcome = await this.#repeat("deleteCredential", () => send(id), (outcome) => outcome);
    this.host.afterDeletion(id, outcome);
    return outcome;
  }

  /** Signs out, or closes the account. */
  async end(ending: Ending): Promise<Outcome> {
    const send = this.#method(ending);
    if (ending !== "signOut") await this.host.beforeClosing(this);
    const outcome = await this.#repeat(ending, send, (outcome) => outcome);
    if (ending !== "signOut") this.host.afterClosing(this, ending, outcome);
    return outcome;
  }

  #method<M extends SessionMethod>(name: M): NonNullable<Session[M]> {
    const method = this.inner[name];
    if (!method) throw lacking(name);
    return method.bind(this.inner) as NonNullable<Session[M]>;
  }

  #run(name: "signIn" | "giveFirstFactor" | "repeatStepsBeforeLogin"): Promise<void> {
    return this.#repeat(name, this.#method(name));
  }

  #asPartOfLogin<T>(step: Promise<T>): Promise<T> {
    return step.catch((error) => (this.host.afterFailedLogin(), Promise.reject(error)));
  }

  // A time-out is not repeated here. It is slow, and the scheduler answers it with fewer checks.
  async #repeat<T>(
    name: string,
    step: () => Promise<T>,
    resultOf?: (value: T) => Outcome | undefined,
  ): Promise<T> {
    const settle = async () => (await Promise.allSettled([this.#call(name, step)]))[0];
    const last = await this.host.serverErrors.repeat(settle, (settled) => {
      const result = settled.status === "fulfilled"
        ? resultOf?.(settled.value)
        : outcomeOf(settled.reason);
      return timedOut(result?.exchange) ? undefined : result;
    });
    if (last.status === "rejected") throw last.reason;
    return last.value;
  }

  async #call<T>(name: string, step: () => Promise<T>): Promise<T> {
    const { deadlineMs } = this.host;
    try {
      return await withDeadline(Promise.resolve(step()), deadlineMs, () => {
        throw new Undecided(`The target's ${name} timed out after ${deadlineMs / 1000} s`);
      });
    } catch (error) {
      if (error instanceof Unsupported) {
        const skip = new NotSent(error.message);
        this.host.afterUnsent(skip);
        throw skip;
      }
      throw this.#blamed(error);
    }
  }

  // What a browser throws, or a target that the user wrote, is no fault of ours.
  #blamed(error: unknown): unknown {
    const isMistake = "isBuiltIn" in this.inner &&
      [TypeError, RangeError, ReferenceError].some((kind) => error instanceof kind);
    return isOwnFault(error) && !isMistake ? new Undecided(errorMessage(error)) : error;
  }
}

function outcomeOf(error: unknown): Outcome | undefined {
  if (!(error instanceof StepError) || error.kind === "invalid" || !error.exchange) return;
  return { kind: error.kind, exchange: error.exchange };
}
