import { concatBytes, utf8 } from "../bytes.ts";
import { type ClientData, serializeClientData } from "../client/client_data.ts";
import { type Case, inBoth } from "./declare.ts";
import type { Fault } from "./fault.ts";
import { FOREIGN_ORIGIN } from "./origin.ts";
import type { Rule } from "./rule.ts";

function written(rule: Rule) {
  return (id: string, summary: string, write: (data: ClientData) => string | Uint8Array): Case => ({
    id,
    summary,
    rule,
    edit: () => ({
      draft(draft) {
        const result = write(draft.clientData);
        draft.clientDataJSON = typeof result === "string" ? utf8(result) : result;
      },
    }),
  });
}

const broken = written("client-data");
const legal = written("legal-client-data");

function adding(id: string, summary: string, members: ClientData): Case {
  return legal(id, summary, (data) => serializeClientData({ ...data, ...members }));
}

/** Client data that is not a JSON object, and every legal way to write one that is. */
export const CLIENT_DATA_FAULTS: Fault[] = inBoth("client-data", [
  broken("empty", "empty client data", () => ""),
  broken("not-json", "client data that is not JSON", (d) => `${d.type} ${d.challenge} ${d.origin}`),
  broken(
    "truncated",
    "client data without its closing brace",
    (d) => JSON.stringify(d).slice(0, -1),
  ),
  broken("null", "null as the client data", () => "null"),
  broken("array", "the client data inside an array", (data) => JSON.stringify([data])),
  { ...broken("deep", "client data nested 100,000 deep", () => "[".repeat(100_000)), harsh: true },
  adding("extra-member", "the extra member that Chrome adds at random", {
    other_keys_can_be_added_here: "do not compare clientDataJSON against a template",
  }),
  adding("android-package", "the androidPackageName that Android adds", {
    androidPackageName: "com.android.chrome",
  }),
  adding("nested-member", "an unknown member that holds an object with an origin of its own", {
    future: { type: "other", origin: FOREIGN_ORIGIN, list: [1, null, true] },
  }),
  adding("non-ascii", "an unknown member with text beyond ASCII", { note: 'é 鍵 🔑 "\\\n' }),
  adding("long", "an unknown member of 1,000 characters", { note: "x".repeat(1000) }),
  adding("no-cross-origin", "client data with no crossOrigin, as Safari has sent", {
    crossOrigin: undefined,
  }),
  legal(
    "reordered",
    "client data with its members in reverse order",
    (data) => JSON.stringify(Object.fromEntries(Object.entries(data).reverse())),
  ),
  legal(
    "white-space",
    "client data with spaces and line breaks",
    (d) => JSON.stringify(d, null, 1),
  ),
  legal(
    "escaped-slashes",
    "an origin with its slashes escaped, as Android has sent",
    (data) => JSON.stringify(data).replaceAll("/", "\\/"),
  ),
  legal(
    "unicode-escapes",
    "a type written with a \\u escape",
    (data) => JSON.stringify(data).replace('"webauthn', '"\\u0077ebauthn'),
  ),
  legal(
    "byte-order-mark",
    "client data that begins with a byte order mark",
    (data) => concatBytes(utf8("\ufeff"), serializeClientData(data)),
  ),
]);
