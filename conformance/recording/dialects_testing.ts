// Invented HTTP dialects in front of the reference relying party, each with the visit that a person
// would record. The inference knows none of them by name.

import { PAGE_DIALECTS } from "./page_dialects_testing.ts";
import { REST_DIALECTS } from "./rest_dialects_testing.ts";
import { TOKEN_DIALECTS } from "./token_dialects_testing.ts";

export const DIALECTS = { ...PAGE_DIALECTS, ...REST_DIALECTS, ...TOKEN_DIALECTS };
