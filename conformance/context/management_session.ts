import { withRetries } from "../target/retries.ts";
import type { Ceremony, Outcome, Session, Started } from "../target/target.ts";
import { CheckSession, type SessionHost } from "./check_session.ts";
import { isRefusal, unlessLockedOut } from "./undecided.ts";

/** Opens a session that is signed in to the account. Undefined if that way does not work. */
export type WayToSignIn = () => Promise<CheckSession | undefined>;

/** Returns the session of the first way that works. */
export async function signInByAny(ways: WayToSignIn[]): Promise<CheckSession | undefined> {
  for (const way of ways) {
    const session = await unlessLockedOut(way());
    if (session) return session;
  }
}

/**
 * The session that adds, lists and deletes one account's passkeys. A server may end it at any time,
 * above all when it refuses a credential, so it signs in again when it is turned away.
 */
export class ManagementSession extends CheckSession {
  /** Whether the server refused the last credential that this session, or a copy of it, posted. */
  wasRefused = false;
  /** Whether it has logged in with a passkey, where a server wants that before it adds one. */
  loggedIn = false;
  /** Whether it has begun a login with a password step, which may have left it half signed in. */
  gaveFirstFactor = false;
  /** How the check that is using it can sign in again, the best way first. */
  ways: () => WayToSignIn[] = () => [];
  #used = false;

  constructor(first: Session, host: SessionHost) {
    super(first, host);
    this.onOutcome = ({ kind }) => this.wasRefused = kind !== "accepted";
  }

  override async start<C extends Ceremony>(
    ceremony: C,
    mode?: { usernameless?: boolean },
  ): Promise<Started<C>> {
    if (ceremony === "register") return await this.#signedIn(() => super.start(ceremony, mode));
    const started = await super.start(ceremony, mode);
    this.gaveFirstFactor ||= started.gaveSecret === true;
    return started;
  }

  override listCredentials(): Promise<string[]> {
    return this.#signedIn(() => super.listCredentials());
  }

  override deleteCredential(id: string): Promise<Outcome> {
    return this.#signedIn(() => super.deleteCredential(id), isRefused);
  }

  /** Goes on in `session`, which is signed in to the account. */
  continueIn(session: CheckSession): void {
    this.inner = session.inner;
    this.#used = true;
    this.wasRefused = false;
  }

  /** Signs in again, in the first way that works. Returns whether one did. */
  async renew(): Promise<boolean> {
    const session = await signInByAny(this.ways());
    if (session) this.continueIn(session);
    return session !== undefined;
  }

  // Runs a step that needs a signed-in session. A session that was never used cannot have ended.
  async #signedIn<T>(
    step: () => Promise<T>,
    turnedAway: (value: T) => boolean = () => false,
  ): Promise<T> {
    const mayHaveEnded = this.#used;
    this.#used = true;
    const last = await withRetries(async (earlier) => {
      const [result] = await Promise.allSettled([step()]);
      const isOut = result.status === "fulfilled"
        ? turnedAway(result.value)
        : isRefusal(result.reason);
      const isBack = isOut && mayHaveEnded && earlier.length === 0 && await this.renew();
      return { result, doubt: isBack && "signed-out" };
    });
    if (last.status === "rejected") throw last.reason;
    return last.value;
  }
}

// The deletion counts as broken if the list before it was refused.
function isRefused({ kind, status = 500 }: Outcome): boolean {
  return kind === "refused" || kind === "broken" && status < 500;
}
