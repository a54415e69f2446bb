import { Ed25519, ES256, MLDSA44, RS256 } from "../../authenticator/algorithms.ts";
import * as formats from "../../authenticator/attestation/mod.ts";
import { Authenticator } from "../../mod.ts";
import { nobleSignature } from "../baselines.ts";
import { CALL, creationOptions, cycle, loggingIn, registering, requestOptions } from "../inputs.ts";
import { verifyAssertion, verifyRegistration } from "../verifier.ts";
import { group } from "./group.ts";

await group("ES256 create() by attestation format", {
  "none": registering(),
  "packed, self": registering(formats.selfAttestation),
  "packed, chain": registering(formats.packedAttestation()),
  "fido-u2f": registering(formats.fidoU2fAttestation()),
  "tpm": registering(formats.tpmAttestation()),
  "android-key": registering(formats.androidKeyAttestation()),
  "android-safetynet": registering(formats.androidSafetyNetAttestation()),
  "apple": registering(formats.appleAttestation()),
  "compound": registering(
    formats.compoundAttestation(formats.packedAttestation(), formats.tpmAttestation()),
  ),
});

await group("get()", {
  "a bare noble signature": nobleSignature,
  "ES256": loggingIn(100),
  "RS256": loggingIn(2, { algorithms: [RS256] }),
  "Ed25519": loggingIn(100, { algorithms: [Ed25519] }),
  "ML-DSA-44": loggingIn(10, { algorithms: [MLDSA44] }),
});

const device = new Authenticator({ seed: "bench", algorithms: [ES256] });
const samples = [];
for (let user = 0; user < 64; user++) {
  const creation = creationOptions(user);
  const registration = device.create(creation, CALL);
  const request = requestOptions(registration.id);
  const credential = await verifyRegistration(registration, creation.challenge);
  samples.push({
    creation,
    registration,
    request,
    credential,
    assertion: device.get(request, CALL),
  });
}
const sample = cycle(samples);

await group("making a response, against verifying it with @simplewebauthn/server", {
  "get()": loggingIn(100),
  "verifyAuthenticationResponse": () => {
    const { assertion, request, credential } = sample();
    return verifyAssertion(assertion, request.challenge, credential);
  },
  "verifyRegistrationResponse": () => {
    const { registration, creation } = sample();
    return verifyRegistration(registration, creation.challenge);
  },
});
