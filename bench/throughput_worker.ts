// Repeats the named operation for a second, and replies with microseconds per operation.

import { ES256 } from "../authenticator/crypto/es256.ts";
import { RS256 } from "../authenticator/crypto/rsa.ts";
import { loggingIn, message, secret } from "./inputs.ts";
import { timeFor } from "./measure.ts";

const [ecKey, rsaKey] = [ES256.deriveKey(secret()), RS256.deriveKey(secret())];
const WORKLOADS = {
  "ES256 logins": loggingIn(100),
  "RS256 signatures": () => rsaKey.sign(message()),
  "ES256 signatures": () => ecKey.sign(message()),
};

/** The name of an operation that this worker can time. */
export type Workload = keyof typeof WORKLOADS;

const port = self as unknown as MessagePort;
port.onmessage = async ({ data }) =>
  port.postMessage(await timeFor(1000, WORKLOADS[data as Workload]));
