// The JSON forms of WebAuthn section 5.1. Every byte string is unpadded base64url.

/** Names a credential in an allow or exclude list. */
export interface PublicKeyCredentialDescriptorJSON {
  /** The credential ID. */
  id: string;
  /** Always `public-key`; browsers ignore entries of other types. */
  type: string;
  /** How the client may reach the authenticator. */
  transports?: string[];
}

/** What a relying party sends to start a registration. */
export interface PublicKeyCredentialCreationOptionsJSON {
  /** The relying party. Its ID defaults to the origin's host. */
  rp: { id?: string; name: string };
  /** The account. `id` is the user handle. */
  user: { id: string; name: string; displayName: string };
  /** The value that the client data must repeat. */
  challenge: string;
  /** The algorithms that the relying party accepts, best first. */
  pubKeyCredParams: { type: string; alg: number }[];
  /** How long the relying party will wait, in milliseconds. */
  timeout?: number;
  /** Credentials that the account already has. */
  excludeCredentials?: PublicKeyCredentialDescriptorJSON[];
  /** What the authenticator must be able to do. */
  authenticatorSelection?: {
    authenticatorAttachment?: string;
    residentKey?: string;
    requireResidentKey?: boolean;
    userVerification?: string;
  };
  /** Hints for the browser's dialog. */
  hints?: string[];
  /** The attestation conveyance preference; `none` by default. */
  attestation?: string;
  /** The attestation formats that the relying party prefers. */
  attestationFormats?: string[];
  /** Client extension inputs. */
  extensions?: object;
}

/** What a relying party sends to start a login. */
export interface PublicKeyCredentialRequestOptionsJSON {
  /** The value that the client data must repeat. */
  challenge: string;
  /** How long the relying party will wait, in milliseconds. */
  timeout?: number;
  /** The RP ID; the origin's host by default. */
  rpId?: string;
  /** The credentials that may answer; any discoverable one when empty. */
  allowCredentials?: PublicKeyCredentialDescriptorJSON[];
  /** `required`, `preferred` (the default) or `discouraged`. */
  userVerification?: string;
  /** Hints for the browser's dialog. */
  hints?: string[];
  /** Client extension inputs. */
  extensions?: object;
}

/** A way to reach an authenticator. */
export type AuthenticatorTransport = "usb" | "nfc" | "ble" | "smart-card" | "hybrid" | "internal";

/** Whether an authenticator is built into the client's device. */
export type AuthenticatorAttachment = "platform" | "cross-platform";

/** The members that both kinds of response have. */
export interface PublicKeyCredentialJSON {
  /** The credential ID. */
  id: string;
  /** The credential ID again. */
  rawId: string;
  /** The credential type. */
  type: "public-key";
  /** How the authenticator was attached. */
  authenticatorAttachment?: AuthenticatorAttachment;
  /** Client extension outputs. */
  clientExtensionResults: Record<string, unknown>;
}

/** What a browser returns from `navigator.credentials.create()`. */
export interface RegistrationResponseJSON extends PublicKeyCredentialJSON {
  /** The authenticator's answer. */
  response: {
    clientDataJSON: string;
    authenticatorData: string;
    transports: AuthenticatorTransport[];
    publicKey?: string;
    publicKeyAlgorithm: number;
    attestationObject: string;
  };
}

/** What a browser returns from `navigator.credentials.get()`. */
export interface AuthenticationResponseJSON extends PublicKeyCredentialJSON {
  /** The authenticator's answer. */
  response: {
    clientDataJSON: string;
    authenticatorData: string;
    signature: string;
    userHandle?: string;
  };
}
