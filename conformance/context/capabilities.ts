import type { Attestation } from "../../authenticator/attestation/attestation.ts";
import type { NamedFlow } from "../target/flows.ts";
import type { Ceremony, Exchange, OptionsOf, Target } from "../target/target.ts";
import type { Attempt } from "./attempt.ts";
import type { Skip } from "./undecided.ts";
import type { Variation } from "./variations.ts";

/** What the probe found out about a relying party's registrations. */
interface RegistrationFacts {
  /** An attestation that it accepts, which every ordinary registration then uses. */
  attestation: Attestation;
  /** How every ordinary ceremony is changed because the server refused it, and that refusal. */
  variation?: Variation & { refused?: Attempt };
  /** Its creation options for a new account. */
  creationOptions: OptionsOf["register"];
  /** The ceremony after which a session may add a second passkey; absent if none may. */
  addsPasskeyAfter?: "register" | "login";
  /** Why none may. */
  noSecondPasskey: Skip;
  /** Whether deleting one of an account's passkeys deletes another. */
  deletesOthers?: boolean;
}

/** What the probe found out about one of its logins. */
interface LoginFacts {
  /** Its request options for an account with one passkey. */
  requestOptions: OptionsOf["login"];
  /** The exchanges that gave those, and the creation options. */
  optionsExchanges: Partial<Record<Ceremony, Exchange>>;
  /** Whether a step before the options gives a password or another secret. */
  loginGivesSecret?: boolean;
  /** Its request options for a usernameless login; absent if no such login works. */
  usernamelessOptions?: OptionsOf["login"];
  /** Why they are absent. */
  noUsernamelessLogin: Skip;
  /** Why who-am-I cannot tell a new visitor from one who has logged in; absent if it can. */
  whoAmIProblem?: Skip;
  /** Whether it also tells a visitor who has only begun a login from one who has finished it. */
  whoAmIWorks: boolean;
  /** Whether who-am-I lets signed-out visitors in, under a name that no account has. */
  whoAmINamesGuests: boolean;
  /** Whether a login's reply, and who-am-I, call the signed-in user by the account's name. */
  namesAccount: { reply?: boolean; whoAmI?: boolean };
  /** For each ceremony, whether the reply to a refused credential differs from that to a good one. */
  replyTells: Record<Ceremony, boolean>;
}

/** What a relying party can do. The probe fills it in, and then freezes it. */
export type Capabilities = Readonly<RegistrationFacts & LoginFacts>;

/** One of the target's logins, which checks run through. */
export interface Login {
  flow: NamedFlow;
  /** The target whose sessions take this flow. */
  target: Target;
  capabilities: Capabilities;
  /** Why it cannot be used, if an honest login through it did not work. */
  problem?: Skip;
}

/** Adds to what is known. Only the probe may: once it has ended, this throws. */
export function learn(capabilities: Capabilities, facts: Partial<Capabilities>): void {
  Object.assign(capabilities, facts);
}

/** Tells whether a reply or who-am-I gives the account's name after each login. */
export function reportsAccountName({ namesAccount, whoAmIWorks }: Capabilities): boolean {
  return Boolean(namesAccount.reply || whoAmIWorks && namesAccount.whoAmI);
}
