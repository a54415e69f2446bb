import { quote, refuse } from "../client/errors.ts";
import { optionalText } from "../client/idl.ts";
import { type Caller, parseUrl } from "../client/origin.ts";
import { siteOf } from "../client/public_suffix.ts";
import type { Extension } from "./extension.ts";

/**
 * Lets U2F credentials, whose `rpId` is an AppID, log in and be excluded (sections 10.1.1 and
 * 10.1.2). The ceremonies look credentials up under the AppID that is checked here.
 */
export const appid: Extension = {
  create({ extensions }, _, { caller }) {
    if (!checkAppId(extensions.appidExclude, caller)) return;
    return (_, draft) => {
      draft.clientExtensionResults.appidExclude = true;
    };
  },

  get({ extensions }, _, { caller, rpId }) {
    if (!checkAppId(extensions.appid, caller)) return;
    return (credential, draft) => {
      draft.clientExtensionResults.appid = credential.rpId !== rpId;
    };
  },
};

// As browsers do, this accepts any AppID on the caller's site and fetches no facet list.
function checkAppId(input: unknown, caller: Caller): boolean {
  const appId = optionalText(input);
  if (!appId) return false;
  const url = parseUrl(appId);
  const site = (host: string) => siteOf(host).domain ?? host;
  const allowed = url && caller.host !== undefined &&
    (url.protocol === "https:" || caller.origin.startsWith(url.protocol)) &&
    site(url.hostname) === site(caller.host);
  if (allowed) return true;
  refuse("SecurityError", `AppID ${quote(appId)} is not a URL on the site of ${caller.origin}`);
}
