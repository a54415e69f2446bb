// Times nid-webauthn-emulator on the job that ./job.ts describes. Runs on Node, from a copy
// beside the installed package.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import process from "node:process";

const { WebAuthnEmulator } = createRequire(import.meta.url)("nid-webauthn-emulator");
const job = JSON.parse(readFileSync(process.argv[2], "utf8"));

const device = new WebAuthnEmulator();
const created = device.createJSON(job.origin, JSON.parse(job.creation));
const requests = job.requests.map((request) => request.replace(job.placeholder, created.id));
const login = (request) => JSON.stringify(device.getJSON(job.origin, JSON.parse(request)));

function measure() {
  const start = performance.now();
  let count = 0;
  while (performance.now() - start < job.milliseconds) login(requests[count++ % requests.length]);
  return (performance.now() - start) * 1000 / count;
}

measure();
console.log(JSON.stringify({
  microseconds: measure(),
  registration: JSON.stringify(created),
  assertion: login(requests[0]),
}));
