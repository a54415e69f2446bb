// What the checks and the load generator know of a relying party. Options and credentials are
// always in the spec's JSON forms here, whatever format the server itself uses.

import type {
  PublicKeyCredentialCreationOptionsJSON,
  PublicKeyCredentialRequestOptionsJSON,
} from "../../authenticator/client/json_forms.ts";
import type { Account } from "./accounts/account.ts";
import type { Alteration, FlowName, NamePlace, Operation } from "./alteration.ts";
import type { Exchange } from "./http/exchange.ts";

export type { Account, Exchange };

/** The two ceremonies. */
export type Ceremony = "register" | "login";

/** The options of each ceremony. */
export interface OptionsOf {
  /** Creation options. */
  register: PublicKeyCredentialCreationOptionsJSON;
  /** Request options. */
  login: PublicKeyCredentialRequestOptionsJSON;
}

/** What a server did with a request. `broken` is a time-out, a dropped connection or the like. */
export type OutcomeKind = "accepted" | "refused" | "throttled" | "broken";

/** A server's answer to a credential. */
export interface Outcome {
  /** How the profile's rules read the reply. */
  kind: OutcomeKind;
  /** The HTTP status, where there was one. */
  status?: number;
  /** The name of the account that the reply says is signed in, where the profile can tell. */
  identity?: string;
  /** The request and reply behind this outcome. If accepted, only in a session with `observe`. */
  exchange?: Exchange;
  /** For `accepted`, in a session with `observe`: true if no rule or clear sign confirms it. */
  vague?: boolean;
  /** For `broken` and `throttled`: a sentence that names the cause and the fix. */
  reason?: string;
  /** For `broken`: true if an earlier step was refused, or gave nothing to go on with. */
  stoppedEarly?: boolean;
}

/** A step failed before the credential was posted. The message names cause and fix. */
export class StepError extends Error {
  /** Always `StepError`. */
  override name = "StepError";
  /** The step that failed, as in {@linkcode Exchange.step}. */
  readonly step: string;
  /** `invalid` means that the reply looked like success but did not hold what the step needs. */
  readonly kind: Exclude<OutcomeKind, "accepted"> | "invalid";
  /** The request and reply, where one was sent. */
  readonly exchange?: Exchange;
  /** Where the step stands in the profile, such as `register.start`, if that is known. */
  field?: string;

  /** Describes the failure of `step`. */
  constructor(message: string, step: string, kind: StepError["kind"], exchange?: Exchange) {
    super(message);
    this.step = step;
    this.kind = kind;
    this.exchange = exchange;
  }
}

/** Options as the server gave them. */
export interface Started<C extends Ceremony> {
  /** In the spec's JSON form. */
  options: OptionsOf[C];
  /** True if a step before them gave a password or another secret of the account's. */
  gaveSecret?: boolean;
  /** The request and reply that gave them. */
  exchange?: Exchange;
}

/** Who a session is signed in as. */
export interface Identity {
  /** Whether the protected route let the session in. */
  signedIn: boolean;
  /** The account's name, where the reply gives it. */
  name?: string;
  /** The request and reply that showed this. */
  exchange?: Exchange;
}

/** A body that is sent as it is, in place of the profile's whole finish body. */
export class RawBody {
  /** The text to send. */
  readonly text: string;

  /** Wraps `text`. */
  constructor(text: string) {
    this.text = text;
  }
}

/** One client's state for one account: its cookies, and the values taken from earlier replies. */
export interface Session {
  /** The account whose name this session gives. */
  readonly account: Account;
  /**
   * Runs the set-up that is still due (sign-up once for an account, sign-in once for a session),
   * then fetches options. May be called again on the same session. Throws {@linkcode StepError}.
   *
   * A login is `usernameless` when asked and {@linkcode Traits.login} allows, and always where the
   * target has no other kind. It never signs in by other means first.
   */
  start<C extends Ceremony>(ceremony: C, mode?: { usernameless?: boolean }): Promise<Started<C>>;
  /**
   * Posts a credential for the latest `start` of that ceremony. The credential may be any JSON
   * value, however malformed, or a {@linkcode RawBody}. Network trouble is an outcome, not a throw.
   */
  finish(ceremony: Ceremony, credential: unknown): Promise<Outcome>;
  /**
   * Runs again the steps that came before the latest login's options, such as a password step, and
   * asks for no new options. Absent where there are none. Throws {@linkcode StepError}.
   */
  repeatStepsBeforeLogin?(): Promise<void>;
  /** Returns an independent copy of this session as it is now, for replays. */
  fork(): Session;
  /** Signs in without a passkey. Absent where the profile cannot. Throws {@linkcode StepError}. */
  signIn?(): Promise<void>;
  /** Asks who is signed in. Absent where the profile cannot. Throws {@linkcode StepError}. */
  whoAmI?(): Promise<Identity>;
  /** Lists the account's credential IDs as base64url. Absent where the profile cannot. */
  listCredentials?(): Promise<string[]>;
  /** Deletes a credential by its base64url ID. Absent where the profile cannot. */
  deleteCredential?(id: string): Promise<Outcome>;
  /**
   * Gives the first factor of the second-factor login, and goes no further. Absent where there is
   * no such login. Throws {@linkcode StepError}.
   */
  giveFirstFactor?(): Promise<void>;
  /** Signs this session out. Absent where the profile cannot. */
  signOut?(): Promise<Outcome>;
  /** Deactivates the account that this session is signed in to. Absent where the profile cannot. */
  deactivate?(): Promise<Outcome>;
  /** Deletes the account that this session is signed in to. Absent where the profile cannot. */
  deleteAccount?(): Promise<Outcome>;
  /**
   * Changes how this session, and its later forks, send requests. A member that is given replaces
   * the earlier one, even as `undefined`. Absent where the target cannot do that.
   */
  alter?(changes: Alteration): void;
}

/** What a target can do, and what its owner says that it expects. */
export interface Traits {
  /** Accounts are made on demand, come from a list, or are one fixed user. */
  accounts: "created" | "listed" | "fixed";
  /** How many distinct accounts there are; `Infinity` when they are made on demand. */
  accountLimit: number;
  /** How many passkeys an account can hold; `Infinity` when no limit is known. */
  passkeysPerAccount: number;
  /** Whether a login starts from a user name, from nothing, or can do either. */
  login: "named" | "usernameless" | "both";
  /** How many ceremonies may be in flight. 1 when the server keeps its state in one slot. */
  concurrency: number;
  /** Whether registrations may come from conditional mediation, without user presence. */
  conditionalCreate: boolean;
  /** Whether anyone may add a passkey to an existing account on purpose, as on a demo. */
  openEnrolment?: boolean;
  /** Whether the server's API makes `userHandle` a required member of every login. */
  requiresUserHandle?: boolean;
  /** Origins that the server expects, beyond {@linkcode Target.origin}. */
  otherOrigins: string[];
  /** Pages that the server expects to be framed by; `*` stands for any. */
  topOrigins: string[];
  /** Origins that `/.well-known/webauthn` should list. */
  relatedOrigins: string[];
  /** Android apps that `assetlinks.json` should list. `fingerprint` is colon-separated SHA-256. */
  androidApps: { package: string; fingerprint: string }[];
  /** App IDs (`TEAM.bundle`) that `apple-app-site-association` should list. */
  iosApps: string[];
}

/** A relying party that runs in this process. */
export type Handler = (request: Request) => Response | Promise<Response>;

/** A relying party, ready for requests. */
export interface Target {
  /** The base URL. */
  readonly url: string;
  /** The name of the profile in use. */
  readonly profile: string;
  /** The origin that client data claims. */
  readonly origin: string;
  /** What this target can do. */
  readonly traits: Traits;
  /** Running totals of what has been sent and received. */
  readonly usage: { requests: number; resent: number; bytesSent: number; bytesReceived: number };
  /**
   * Returns the `index`th account of a run, without any request. `label` is unique and fills the
   * user name template. Listed accounts wrap around at {@linkcode Traits.accountLimit}.
   */
  account(label: string, index: number): Account;
  /** Returns a session with no cookies. `observe` is called with each exchange, its forks' too. */
  open(account: Account, observe?: (exchange: Exchange) => void): Session;
  /**
   * What the profile tells how to do, with the places where each says who the user is. Absent where
   * sessions cannot be altered.
   */
  readonly operations?: Partial<Record<Operation, NamePlace[]>>;
  /** This server with its second-factor login as the only login, if it has another kind too. */
  readonly throughSecondFactor?: Target;
  /** Returns this server with that flow as its only login, if it has the flow. */
  through?(flow: FlowName): Target | undefined;
  /**
   * Tells whether a member of the credential, such as `type` or `response.userHandle`, reaches the
   * server: a flat finish body leaves some out. The path `""` asks about the credential as a whole.
   */
  carries(ceremony: Ceremony, path: string): boolean;
  /**
   * Learns to tell success from refusal, beyond the profile's rules, from the observed outcomes of
   * honest and of forged credentials. Returns the forged ones that it still takes for accepted.
   */
  learn?(honest: Outcome[], forged: Outcome[]): Outcome[];
  /** Fetches `/.well-known/NAME` from the target's host, with no cookies and no redirects. */
  wellKnown(name: string): Promise<Exchange>;
  /**
   * Fetches that file from the host of an RP ID, at each address that the user gave for it. Returns
   * the first exchange that gave JSON, or else all of them: none if the user did not name the host.
   */
  wellKnownOf?(rpId: string, name: string): Promise<Exchange[]>;
  /** Ends requests in flight and frees connections. */
  close(): Promise<void>;
}
