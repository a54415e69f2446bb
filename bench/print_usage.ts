// Preloaded into a measured process. As that ends, it prints what all its threads have used.

import process from "node:process";

globalThis.addEventListener("unload", () => {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  console.log(JSON.stringify({ cpuUs: userCPUTime + systemCPUTime, peakMb: maxRSS * 1024 / 1e6 }));
});
