// Bundled, this gives a page @simplewebauthn/browser.

import * as simpleWebAuthn from "@simplewebauthn/browser";

Object.assign(globalThis, { simpleWebAuthn });
