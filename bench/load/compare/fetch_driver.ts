// A plain login loop to compare with: fetch for HTTP, and noble for the signature.
//
// Usage: fetch_driver.ts URL USERS LOGINS

import { Buffer } from "node:buffer";
import { p256 } from "@noble/curves/nist.js";
import { sha256 } from "@noble/hashes/sha2.js";
import { Authenticator } from "../../../mod.ts";

const [url, users, logins] = [Deno.args[0], Number(Deno.args[1]), Number(Deno.args[2])];
const rpIdHash = sha256(Buffer.from("localhost"));

async function call(path: string, body?: object) {
  const headers = { "content-type": "application/json" };
  const reply = await fetch(
    url + path,
    body && { method: "POST", headers, body: JSON.stringify(body) },
  );
  if (!reply.ok) throw new Error(`${path}: ${await reply.text()}`);
  return (await reply.json()).publicKey;
}

/** Registration is not what is measured, so it borrows our authenticator. */
async function register(name: string) {
  const device = new Authenticator();
  const options = await call(`/register/start/${name}`);
  await call(`/register/finish/${name}`, device.create(options, { origin: url }));
  const [{ credentialId: id, privateKey }] = device.getCredentials();
  const pkcs8 = Buffer.from(privateKey, "base64url");
  const algorithm = { name: "ECDSA", namedCurve: "P-256" };
  const key = await crypto.subtle.importKey("pkcs8", pkcs8, algorithm, true, ["sign"]);
  const secret = Buffer.from((await crypto.subtle.exportKey("jwk", key)).d!, "base64url");
  return { id, secret, userHandle: options.user.id };
}

async function runUser(): Promise<void> {
  const name = crypto.randomUUID();
  const { id, secret, userHandle } = await register(name);
  for (let counter = 1; counter <= logins / users; counter++) {
    const { challenge } = await call(`/login/start/${name}`);
    const clientData = Buffer.from(
      JSON.stringify({ type: "webauthn.get", challenge, origin: url }),
    );
    const authData = Buffer.concat([rpIdHash, Buffer.of(0x05, 0, 0, 0, 0)]);
    authData.writeUInt32BE(counter + 1, 33);
    const signature = p256.sign(Buffer.concat([authData, sha256(clientData)]), secret, {
      format: "der",
    });
    const response = {
      clientDataJSON: clientData.toString("base64url"),
      authenticatorData: authData.toString("base64url"),
      signature: Buffer.from(signature).toString("base64url"),
      userHandle,
    };
    await call(`/login/finish/${name}`, { id, rawId: id, type: "public-key", response });
  }
}

await Promise.all(Array.from({ length: users }, runUser));
