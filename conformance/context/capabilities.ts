import type { Attestation } from "../../authenticator/attestation/attestation.ts";
import type { Ceremony, Exchange, OptionsOf } from "../target/target.ts";

/** What a relying party can do, as the honest ceremonies of `probe.ts` showed. */
export interface Capabilities {
  /** An attestation that it accepts, which every ordinary registration then uses. */
  attestation: Attestation;
  /** Its creation options for a new account. */
  creationOptions?: OptionsOf["register"];
  /** Its request options for an account with one passkey. */
  requestOptions?: OptionsOf["login"];
  /** The exchanges that gave those two. */
  optionsExchanges: Partial<Record<Ceremony, Exchange>>;
  /** Its request options for a usernameless login; absent if no such login works. */
  usernamelessOptions?: OptionsOf["login"];
  /** The ceremony after which a session may add a second passkey; absent if none may. */
  addsPasskeyAfter?: "register" | "login";
  /** The most passkeys that the run puts in an account. It is lowered when one seems to be full. */
  maxPasskeys: number;
  /** The optional requests that the profile has. */
  profileHas: { whoAmI?: boolean; deleteCredential?: boolean };
  /** Whether who-am-I tells a session that has logged in from one that has not. */
  whoAmIWorks: boolean;
  /** Whether the server names the signed-in user by the account's name, so that we can compare. */
  reportsAccountName: boolean;
  /** Whether a name can start a registration again after a refused one. */
  nameReusableAfterRefusal: boolean;
}
