import { existsSync, readFileSync } from "node:fs";

/** One of the specification's test vectors. Every value is in hexadecimal. */
export interface Vector {
  id: string;
  registration: Record<string, string>;
  authentication: Record<string, string>;
}

const FILE = new URL("../../../shared/vectors/webauthn-l3.json", import.meta.url);

/** Why the tests that need the vectors are skipped, if they are. */
export const skip: string | false = !existsSync(FILE) && "../shared/vectors is absent";

/** The vectors of WebAuthn Level 3, section 16. */
export const VECTORS: Vector[] = skip ? [] : JSON.parse(readFileSync(FILE, "utf8")).vectors;
