import { concatBytes, utf8 } from "../bytes.ts";
import { type ClientData, serializeClientData } from "../client/client_data.ts";
import { type Case, inBoth } from "./declare.ts";
import type { Fault } from "./fault.ts";
import { FOREIGN_ORIGIN } from "./origin.ts";
import type { Rule } from "./rule.ts";

function serializationCase(rule: Rule) {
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

const malformed = serializationCase("client-data");
const legal = serializationCase("legal-client-data");

function withMembers(id: string, summary: string, members: ClientData): Case {
  return legal(id, summary, (data) => serializeClientData({ ...data, ...members }));
}

/** Client data that is not a JSON object, and every legal way to write one that is. */
export const CLIENT_DATA_FAULTS: Fault[] = inBoth("client-data", [
  malformed("empty", "empty client data", () => ""),
  malformed(
    "not-json",
    "client data that is not JSON",
    (d) => `${d.type} ${d.challenge} ${d.origin}`,
  ),
  malformed(
    "truncated",
    "client data without its closing brace",
    (d) => JSON.stringify(d).slice(0, -1),
  ),
  malformed("null", "null as the client data", () => "null"),
  malformed("array", "the client data inside an array", (data) => JSON.stringify([data])),
  {
    ...malformed("deep", "client data nested 100,000 deep", () => "[".repeat(100_000)),
    harsh: true,
  },
  withMembers("extra-member", "the extra member that Chrome adds at random", {
    other_keys_can_be_added_here: "do not compare clientDataJSON against a template",
  }),
  withMembers("android-package", "the androidPackageName that Android adds", {
    androidPackageName: "com.android.chrome",
  }),
  withMembers("nested-member", "an unknown member that holds an object with an origin of its own", {
    future: { type: "other", origin: FOREIGN_ORIGIN, list: [1, null, true] },
  }),
  withMembers("non-ascii", "an unknown member with text beyond ASCII", { note: 'é 鍵 🔑 "\\\n' }),
  withMembers("long", "an unknown member of 1,000 characters", { note: "x".repeat(1000) }),
  withMembers("no-cross-origin", "client data with no crossOrigin, as Safari has sent", {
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
