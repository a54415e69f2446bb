import type { Extension } from "./extension.ts";

/** Tells the relying party whether the new credential is discoverable (section 10.1.3). */
export const credProps: Extension = {
  create({ extensions }) {
    if (!extensions.credProps) return;
    return (credential, draft) => {
      draft.clientExtensionResults.credProps = { rk: credential.discoverable };
    };
  },
};
