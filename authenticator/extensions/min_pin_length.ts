import { addAuthenticatorOutput, type Extension } from "./extension.ts";

/** Reports the device's shortest allowed PIN (CTAP 2.1, section 12.4). */
export const minPinLength: Extension = {
  create({ extensions }, device) {
    if (!extensions.minPinLength || !device.extensions.includes("minPinLength")) return;
    return (_, draft) => addAuthenticatorOutput(draft, "minPinLength", device.minPinLength);
  },
};
