import { refuse } from "../client/errors.ts";
import * as idl from "../client/idl.ts";
import type { Extension } from "./extension.ts";

/** Stores opaque data with a credential (section 10.1.5). */
export const largeBlob: Extension = {
  create({ extensions }, device) {
    if (!extensions.largeBlob) return;
    const { support, read, write } = idl.dictionary(extensions.largeBlob, "largeBlob");
    if (read !== undefined || write !== undefined) {
      refuse("NotSupportedError", "A registration cannot read or write a largeBlob");
    }
    const supported = device.extensions.includes("largeBlob");
    if (support === "required" && !supported) {
      refuse("NotAllowedError", "The options require largeBlob, which this device lacks");
    }
    return (_, draft) => {
      draft.clientExtensionResults.largeBlob = { supported };
    };
  },

  get({ extensions, listedIds }, device) {
    if (!extensions.largeBlob) return;
    const { support, read, write } = idl.dictionary(extensions.largeBlob, "largeBlob");
    if (support !== undefined) {
      refuse("NotSupportedError", "Only a registration can ask for largeBlob.support");
    }
    const supported = device.extensions.includes("largeBlob");
    if (write === undefined) {
      return ({ largeBlob: blob }, draft) => {
        const found = read && supported && blob !== undefined;
        draft.clientExtensionResults.largeBlob = found ? { blob } : {};
      };
    }
    if (read !== undefined) {
      refuse("NotSupportedError", "One login cannot both read and write a largeBlob");
    }
    if (listedIds.length !== 1) {
      refuse("NotSupportedError", "To write a largeBlob, allowCredentials must have one entry");
    }
    const blob = idl.base64url(write, "largeBlob.write");
    return (credential, draft) => {
      if (supported) credential.largeBlob = blob;
      draft.clientExtensionResults.largeBlob = { written: supported };
    };
  },
};
