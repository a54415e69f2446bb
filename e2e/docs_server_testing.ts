// What stands in for the reader's own servers.

import { CLIENT_ID, UserPool } from "../conformance/target/profile/builtin/cognito_testing.ts";
import { createReferenceRp } from "../fixtures/rp/mod.ts";

/** What the pages expect to find in the environment. */
export const ENV = { CLIENT_ID, CLIENT_SECRET: "secret", COGNITO_CLIENT_ID: CLIENT_ID };

interface Server {
  url: string;
  close(): Promise<void>;
}

function serve(handlerAt: (origin: string) => (request: Request) => Promise<Response>) {
  const options = { hostname: "127.0.0.1", port: 0, onListen() {} };
  const server = Deno.serve(options, (request) => handler(request));
  const url = `http://localhost:${server.addr.port}`;
  const handler = handlerAt(url);
  return { url, close: () => server.shutdown() };
}

/** The reference RP, with the sign-up by e-mail that docs/profiles.md imagines. */
export function startApp(): Server {
  return serve((origin) => {
    const rp = createReferenceRp({ origin });
    return async (request) => {
      const { pathname } = new URL(request.url);
      if (pathname === "/signup" || pathname.startsWith("/test/inbox/")) {
        return Response.json({ code: "1234" });
      }
      if (pathname !== "/confirm") return rp(request);
      return new Response("{}", { status: (await request.json()).code === "1234" ? 200 : 400 });
    };
  });
}

/** A Cognito user pool, and a CSV list of its accounts. */
export async function startCognito(): Promise<Server & { csv: string }> {
  const pool = new UserPool().cognito();
  const accounts = Array.from({ length: 20 }, (_, i) => [`user${i}@example.com`, `secret-${i}`]);
  for (const [Username, Password] of accounts) {
    const headers = { "content-type": "application/x-amz-json-1.1", "x-amz-target": "SignUp" };
    const body = JSON.stringify({ ClientId: CLIENT_ID, Username, Password });
    await pool(new Request("http://localhost/", { method: "POST", headers, body }));
  }
  // The stand-in expects the origin that a request is addressed to.
  const server = serve(() => (request) => pool(new Request("https://app.example.com/", request)));
  return { ...server, csv: [["name", "password"], ...accounts].join("\n") };
}
