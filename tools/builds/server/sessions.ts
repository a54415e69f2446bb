// Sessions in a cookie or a bearer token, and their CSRF tokens. A session is made on first use.

import { randomToken } from "../../../fixtures/rp/bytes.ts";
import { isOpen } from "../../../fixtures/rp/session.ts";
import type { Account } from "../../../fixtures/rp/store.ts";
import { HttpError, type Session, type Visit } from "./state.ts";

/** Finds the session that the request names. */
export function loadSession(visit: Visit): void {
  const { build, state, cookies, request: { headers } } = visit;
  // Laravel Sanctum keeps sessions only for requests that come from its own front end.
  const page = `${headers.referer ?? headers.origin}/`;
  if (build.insistsOn === "referer" && !page.startsWith(`${state.rp.settings.origin}/`)) return;
  const id = build.carrier === "cookie" ? cookies.sid : headers.authorization?.split(" ")[1];
  const session = visit.session = state.sessions.get(id ?? "");
  const keepsClosed = build.defect === "closed-account-logs-in";
  if (session?.account && !isOpen(state, session.account) && !keepsClosed) {
    session.account = undefined;
  }
}

/** Returns the visitor's session, which is new if there was none. */
export function sessionOf(visit: Visit): Session {
  return visit.session ??= underNewId(visit, { id: "", csrfToken: randomToken() });
}

function underNewId(visit: Visit, session: Session): Session {
  visit.state.sessions.delete(session.id);
  session.id = randomToken();
  visit.state.sessions.set(session.id, session);
  if (visit.build.carrier === "cookie") setCookie(visit, "sid", session.id);
  else visit.replyHeaders.push(["x-session-token", session.id]);
  return session;
}

/** Sets a cookie, or removes it if the value is empty. */
export function setCookie(visit: Visit, name: string, value: string): void {
  const removal = value ? "" : "; Max-Age=0";
  visit.replyHeaders.push(["set-cookie", `${name}=${value}; Path=/; SameSite=Lax${removal}`]);
}

/** Signs the visitor in. */
export function signIn(visit: Visit, account: Account): void {
  if (visit.session && visit.build.rotatesSession === "yes") underNewId(visit, visit.session);
  Object.assign(sessionOf(visit), { account, firstFactor: undefined });
  visit.state.signIns.push(account.name);
}

/** Returns the account that the visitor is signed in to, or throws. */
export function requireAccount({ session }: Visit): Account {
  if (!session?.account) throw new HttpError(401, "Unauthenticated");
  return session.account;
}

/** Forgets the visitor's session and all that it holds. */
export function destroySession(visit: Visit): void {
  if (!visit.session) return;
  visit.state.sessions.delete(visit.session.id);
  visit.session = undefined;
  if (visit.build.carrier === "cookie") setCookie(visit, "sid", "");
}

/** Throws unless a request that may change something has its session's CSRF token. */
export function checkCsrfToken({ build, request, session }: Visit): void {
  if (build.csrf === "none" || request.method === "GET") return;
  if (!session || request.headers["x-csrf-token"] !== session.csrfToken) {
    throw new HttpError(403, "CSRF token mismatch");
  }
}

/** Adds the current CSRF token to the reply, in builds that send it every time. */
export function sendCsrfToken(visit: Visit): void {
  const { csrf } = visit.build;
  if (csrf === "cookie") setCookie(visit, "XSRF-TOKEN", sessionOf(visit).csrfToken);
  if (csrf === "header") visit.replyHeaders.push(["x-csrf-token", sessionOf(visit).csrfToken]);
}
