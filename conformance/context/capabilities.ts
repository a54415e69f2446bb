import type { Attestation } from "../../authenticator/attestation/attestation.ts";
import type { Ceremony, Exchange, OptionsOf } from "../target/target.ts";

/** What the first, honest ceremonies showed of a relying party. */
export interface Capabilities {
  /** An attestation that it accepts, which every ordinary registration then uses. */
  attestation: Attestation;
  /** Its creation options for a new account. */
  creationOptions?: OptionsOf["register"];
  /** Its request options for an account with one passkey. */
  requestOptions?: OptionsOf["login"];
  /** The exchanges that gave those two. */
  optionsExchanges: Partial<Record<Ceremony, Exchange>>;
  /** Its request options for nobody in particular, where such a login works. */
  usernamelessOptions?: OptionsOf["login"];
  /** The ceremony whose session may add a second passkey, where any may. */
  addsPasskeyAfter?: "register" | "login";
  /** How many passkeys an account is given at the most. It falls when one is found to be full. */
  maxPasskeys: number;
  /** The optional requests that the profile has. */
  profileHas: { whoAmI?: boolean; deleteCredential?: boolean };
  /** Whether who-am-I tells a session that has logged in from one that has not. */
  whoAmIWorks: boolean;
  /** Whether the identity that it reports is the account's name. */
  reportsAccountName: boolean;
  /** Whether a name can start a registration again after a refused one. */
  nameReusableAfterRefusal: boolean;
}
