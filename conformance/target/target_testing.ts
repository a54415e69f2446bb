// Loopback servers and honest ceremonies, for the tests of this folder.

import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Authenticator } from "../../mod.ts";
import { connect, type ConnectOptions } from "./connect.ts";
import { runCeremony } from "./driver.ts";
import type { Profile } from "./profile/schema.ts";
import type { Handler, Outcome, Session, Target } from "./target.ts";

/** The smallest profile that names its users. */
export const PLAIN: Profile = {
  version: 1,
  register: { start: "GET /register/{{user.name}}", finish: "POST /register" },
  login: { start: "GET /login/{{user.name}}", finish: "POST /login" },
};

/** Options that do for either ceremony's parser. */
export const OPTIONS = {
  register: {
    challenge: "AAAA",
    rp: { name: "x" },
    user: { id: "AQ", name: "a", displayName: "a" },
    pubKeyCredParams: [{ type: "public-key", alg: -7 }],
  },
  login: { challenge: "AAAA", rpId: "localhost" },
};

/** Serves a handler on loopback. */
export function serve(
  handler: Handler,
  more: Partial<Deno.TlsCertifiedKeyPem> = {},
): AsyncDisposable & { url: string; port: number } {
  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {}, ...more }, handler);
  const { port } = server.addr;
  const url = `http${more.cert ? "s" : ""}://localhost:${port}`;
  return { url, port, [Symbol.asyncDispose]: () => server.shutdown() };
}

/** Connects with no environment, to a target that closes at the end of the block. */
export async function open(options: ConnectOptions): Promise<Target & AsyncDisposable> {
  const target = await connect({ env: {}, ...options });
  return Object.assign(target, { [Symbol.asyncDispose]: () => target.close() });
}

/** Opens a session for the account `name`. */
export function openSession(target: Target, name = "ada"): Session {
  return target.open(target.account(name, 0), () => {});
}

/** Writes a file that is removed at the end of the block. */
export function tempFile(
  name: string,
  content: string | Uint8Array,
): Disposable & { path: string } {
  const folder = mkdtempSync(join(tmpdir(), "passproof "));
  const path = join(folder, name);
  writeFileSync(path, content);
  return { path, [Symbol.dispose]: () => rmSync(folder, { recursive: true }) };
}

/** A user with an authenticator, who runs whole ceremonies. */
export class TestUser {
  readonly #device = new Authenticator({ discoverable: "always" });
  readonly #target: Target;
  readonly #account;
  /** The session of the last ceremony. */
  session!: Session;
  /** The last credential sent. */
  credential!: { id: string };

  /** Takes a new account on `target`. */
  constructor(target: Target, label = "ada") {
    this.#target = target;
    this.#account = target.account(label, 0);
  }

  /** Registers a passkey. */
  async register(origin = this.#target.origin): Promise<Outcome> {
    this.session = this.#target.open(this.#account);
    const { outcome } = await runCeremony(
      this.session,
      "register",
      (options) => this.credential = this.#device.create(options, { origin }),
    );
    return outcome;
  }

  /** Logs in, perhaps with a well-formed signature that does not verify. */
  async login({ forged = false, usernameless = false } = {}): Promise<Outcome> {
    this.session = this.#target.open(this.#account);
    const { outcome } = await runCeremony(this.session, "login", (options) => {
      const call = { origin: this.#target.origin };
      const credential = this.#device.get(options, call);
      const other = this.#device.get({ ...options, challenge: "AAAA" }, call);
      if (forged) credential.response.signature = other.response.signature;
      return this.credential = credential;
    }, { usernameless });
    return outcome;
  }
}
