// Prints the microseconds from before an import until its first signature, in a new process.
// The specifiers are computed, or Deno would read the modules before the clock starts.

const start = performance.now();
if (Deno.args[0] === "noble") {
  const { p256 } = await import(["@noble", "curves", "nist.js"].join("/"));
  p256.sign(new Uint8Array(69), new Uint8Array(32).fill(1));
} else {
  const { Authenticator } = await import(import.meta.resolve("../mod.ts"));
  const call = { origin: "https://login.example.com" };
  const device = new Authenticator({ seed: "alice" });
  const { id } = device.create({
    rp: { id: "example.com", name: "Example" },
    user: { id: "AQID", name: "alice", displayName: "Alice" },
    challenge: "c2lnbiB1cCBjaGFsbGVuZ2U",
    pubKeyCredParams: [{ type: "public-key", alg: -7 }],
  }, call);
  const allowCredentials = [{ type: "public-key", id }];
  device.get({ challenge: "bG9nIGluIGNoYWxsZW5nZQ", rpId: "example.com", allowCredentials }, call);
}
console.log((performance.now() - start) * 1000);
