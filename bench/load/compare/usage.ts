// Preloaded into a measured process. As that ends, it prints what all its threads have used.

import process from "node:process";

globalThis.addEventListener("unload", () => {
  const { userCPUTime, systemCPUTime, maxRSS } = process.resourceUsage();
  const [peakMb, heapMb] = [maxRSS * 1024 / 1e6, process.memoryUsage().heapTotal / 1e6];
  console.log(JSON.stringify({ cpuUs: userCPUTime + systemCPUTime, peakMb, heapMb }));
});
