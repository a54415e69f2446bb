import { refuse } from "../client/errors.ts";
import type { StoredCredential } from "../store.ts";
import { addAuthenticatorOutput, type Extension } from "./extension.ts";

/** The names of levels 1 to 3. */
export const PROTECTION_POLICIES: readonly unknown[] = [
  "userVerificationOptional",
  "userVerificationOptionalWithCredentialIDList",
  "userVerificationRequired",
];

/** Hides a credential from users who are not verified (CTAP 2.1, section 12.1). */
export const credProtect: Extension = {
  create({ extensions }, device) {
    const level = PROTECTION_POLICIES.indexOf(extensions.credentialProtectionPolicy) + 1;
    if (level === 0) return;
    if (!device.extensions.includes("credProtect")) {
      if (level === 1 || !extensions.enforceCredentialProtectionPolicy) return;
      refuse("NotAllowedError", "The options enforce credProtect, which this device lacks");
    }
    return (credential, draft) => {
      credential.credProtect = level;
      addAuthenticatorOutput(draft, "credProtect", level);
    };
  },
};

/**
 * Returns whether the credProtect level lets the device use the credential. `isListed` says that
 * its ID is in the allow or exclude list.
 */
export function isVisible(
  { credProtect = 1 }: StoredCredential,
  userVerified: boolean,
  isListed: boolean,
): boolean {
  return userVerified || credProtect <= (isListed ? 2 : 1);
}
