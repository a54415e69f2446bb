import { createReferenceRp } from "../../fixtures/rp/mod.ts";

/** Sees each request before the server: may delay it, or answer it by returning a response. */
export type Interceptor = (request: Request) => Response | void | Promise<Response | void>;

/** A reference server that keeps its own count of what it accepted. */
export interface CountingServer extends AsyncDisposable {
  url: string;
  counts: { requests: number; register: number; login: number };
  /** The most ceremonies that any one named user was in at the same time. */
  overlap: number;
  intercept?: Interceptor;
  /** Drops every connection, as a killed process does. */
  kill(): void;
}

/** Starts a {@linkcode CountingServer} on loopback. */
export function countingServer(
  options: Parameters<typeof createReferenceRp>[0] = {},
): CountingServer {
  const killer = new AbortController();
  const open = new Map<string, number>();
  const listening = { hostname: "127.0.0.1", port: 0, signal: killer.signal, onListen() {} };
  const http = Deno.serve(listening, async (request) => {
    server.counts.requests++;
    const [, ceremony, half, user] = new URL(request.url).pathname.split("/");
    if (user) {
      open.set(user, (open.get(user) ?? 0) + (half === "start" ? 1 : -1));
      server.overlap = Math.max(server.overlap, open.get(user)!);
    }
    const answer = await server.intercept?.(request);
    if (answer) return answer;
    const reply = await handle(request);
    if (reply.ok && half === "finish") server.counts[ceremony as "register" | "login"]++;
    return reply;
  });
  const url = `http://localhost:${http.addr.port}`;
  const handle = createReferenceRp({ ...options, origin: url });
  const server: CountingServer = {
    url,
    counts: { requests: 0, register: 0, login: 0 },
    overlap: 0,
    kill: () => killer.abort(),
    async [Symbol.asyncDispose]() {
      killer.abort();
      await http.finished;
    },
  };
  return server;
}
