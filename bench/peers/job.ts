// The job on which every authenticator is timed. It registers one ES256 passkey, and then, on one
// thread, takes request options as JSON text, finds the credential, advances its counter, signs,
// and returns JSON text. The login loop runs twice: first to warm up, then to be timed.

import { Authenticator } from "../../mod.ts";
import { CALL, creationOptions, cycle, requestOptions, RP_ID } from "../inputs.ts";
import { timeFor } from "../measure.ts";
import { verifyAssertion, verifyRegistration } from "../verifier.ts";

/** What stands for the credential's ID in the requests. */
const placeholder = "CREDENTIAL_ID";

/** What a peer reads from the file that it is given. */
export const JOB = {
  origin: CALL.origin,
  rpId: RP_ID,
  placeholder,
  creation: JSON.stringify({ ...creationOptions(0), attestation: "none" }),
  requests: Array.from({ length: 1024 }, () => JSON.stringify(requestOptions(placeholder))),
  milliseconds: 500,
};

/** What a peer prints, as JSON. */
export interface Result {
  /** The time of one login. */
  microseconds: number;
  /** The registration response. */
  registration: string;
  /** A response to the first request. */
  assertion: string;
}

/** Does the job with Passproof. */
export async function doJob(): Promise<Result> {
  const device = new Authenticator();
  const created = device.create(JOB.creation, CALL);
  const requests = JOB.requests.map((request) => request.replace(placeholder, created.id));
  const request = cycle(requests);
  const login = (options: string) => JSON.stringify(device.get(options, CALL));
  const measure = () => timeFor(JOB.milliseconds, () => login(request()));
  await measure();
  return {
    microseconds: await measure(),
    registration: JSON.stringify(created),
    assertion: login(requests[0]),
  };
}

/** Returns a result's time, once a verifier has accepted its responses. */
export async function verifiedTime(
  { microseconds, registration, assertion }: Result,
): Promise<number> {
  const credential = await verifyRegistration(
    JSON.parse(registration),
    JSON.parse(JOB.creation).challenge,
  );
  await verifyAssertion(JSON.parse(assertion), JSON.parse(JOB.requests[0]).challenge, credential);
  return microseconds;
}
