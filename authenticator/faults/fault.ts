import type { Algorithm, SigningKey } from "../crypto/algorithm.ts";
import type { AssertionDraft, CredentialSource, RegistrationDraft } from "../draft.ts";
import type { Edit, SignedAssertion, SignedRegistration } from "../response.ts";
import type { Rule } from "./rule.ts";

/**
 * The validity of a response. A relying party should accept a `valid` one and refuse an `invalid`
 * one, and may do either with an `acceptable` one. It is not the status of a check.
 */
export type Validity = "valid" | "invalid" | "acceptable";

/** What a fault may know of the relying party, and where it gets its randomness and time. */
export interface FaultContext {
  /** The origin that the relying party expects. */
  origin: string;
  /** Its RP ID. */
  rpId: string;
  /** The algorithms that it offers. */
  offered: number[];
  /** Whether this ceremony's options require user verification. */
  requiresUserVerification: boolean;
  /** The client extensions that this ceremony's options ask for. */
  extensions: string[];
  /** Origins that it expects beside `origin`. */
  otherOrigins: string[];
  /** Pages that it expects to be framed by; `*` stands for any. */
  topOrigins: string[];
  /** Whether it takes registrations from conditional mediation, without user presence. */
  conditionalCreate: boolean;
  /** The seed of the test certificate authority, unless it is the default one. */
  authoritySeed?: string;
  /** The time at which certificates must be valid. */
  now: Date;
  /** Returns bytes that depend only on the seed and `label`. */
  bytes(label: string, length: number): Uint8Array;
  /** Returns a key of `algorithm` that is not the credential's. */
  otherKey(algorithm: Algorithm): SigningKey;
}

/** The credential that a fault needs, where the usual one will not do. */
export interface CredentialNeeds
  extends Partial<Pick<CredentialSource, "signCount" | "backupEligible" | "backupState">> {
  /** The credential's algorithm. The fault does not apply unless it is offered. */
  algorithm?: Algorithm;
  /** The length of its ID in bytes. */
  idLength?: number;
  /** Gives its ID a special shape, in place. */
  shapeId?: (id: Uint8Array) => void;
  /** A rare shape for its key: keys are tried until one fits. */
  keyFits?: (key: SigningKey) => boolean;
}

/** One named way in which a response differs from the usual. */
export interface FaultOf<Ceremony extends string, Draft, Signed> {
  /** Stable, and also the ID of the check that sends it: `CEREMONY/subject/case`. */
  id: string;
  /** The ceremony that it belongs to. */
  ceremony: Ceremony;
  /** What is sent, as a noun phrase: "an origin on another port". */
  summary: string;
  /** Names the requirement that it breaks or exercises. `VERDICTS[rule]` is its validity. */
  rule: Rule;
  /** For attestation formats: the clause of the verification procedure, in a sentence. */
  clause?: string;
  /** The credential to use. */
  credential?: CredentialNeeds;
  /**
   * The only member of the response that the fault changes. A page may not send it to the server.
   */
  member?: string;
  /** Set when the fault is only for a login without (`true`) or with (`false`) an allow list. */
  usernameless?: boolean;
  /** What it changes, where a relying party's set-up can make that change right or harmless. */
  change?: "other-scheme" | "no-user-handle";
  /** Whether the response could exhaust a server. */
  harsh?: boolean;
  /** Returns why the fault does not apply to this relying party, if it does not. */
  skip?(context: FaultContext): string | undefined;
  /** A legal change that the fault builds on, such as a format. The control gets it too. */
  twin?(context: FaultContext): Edit<Draft, Signed>;
  /** The fault itself. It is applied after `twin`. */
  edit(context: FaultContext): Edit<Draft, Signed>;
}

/** A fault in a registration. */
export type RegistrationFault = FaultOf<"register", RegistrationDraft, SignedRegistration>;

/** A fault in an assertion. */
export type AssertionFault = FaultOf<"login", AssertionDraft, SignedAssertion>;

/** A fault in either ceremony. */
export type Fault = RegistrationFault | AssertionFault;
