import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { Skip, Throttled } from "../context/undecided.ts";
import {
  cloneSignalControl,
  loginControl,
  newPasskeyControl,
  notLockedControl,
  ordinaryControl,
  registrationControl,
  twinControl,
} from "./controls.ts";
import { attempt, scriptedContext, user } from "./judge_testing.ts";

const [LOGS_IN, LOGIN_REFUSED] = [attempt("login", "accepted"), attempt("login", "refused")];
const [REGISTERS, REFUSED] = [attempt("register", "accepted"), attempt("register", "refused")];
const NEEDS = { signCount: 0 };
const BY_REPLY = '{"skipWhoAmI":true}';
const FAILED = /^undecided: Nothing was shown, as the control failed\. An honest \w+ was not/;

/**
 * Declares a test for each row: what it is about, the control to run, the server's results, the
 * calls that the control must make, and how it must end. Last come any changes to the context.
 */
function table(rows) {
  for (const [title, control, results, calls, ending, contextChanges] of rows) {
    it(title, async () => {
      const context = scriptedContext(results, contextChanges);
      const ended = await control(context).then(
        () => "succeeded",
        (error) => `${error instanceof Skip ? "skip" : "undecided"}: ${error.message}`,
      );
      assert.match(ended, ending ?? /^succeeded$/);
      assert.deepEqual(context.calls, calls);
    });
  }
}

describe("ordinaryControl", () => {
  const after = (kind, more?) => (context) =>
    ordinaryControl(context, attempt("login", kind, more));
  const withoutPasskey = after("refused", { user: user("alice", { ordinary: false }) });
  const usernameless = after("refused", { usernameless: true });
  const alice = (settings) => [`login with alice's ordinary passkey ${settings}`];
  table([
    ["registers after a registration", (c) => ordinaryControl(c, REFUSED), [REGISTERS], [
      "register",
    ]],
    ["logs in as the same user", after("refused"), [LOGS_IN], alice(BY_REPLY)],
    ["is undecided if that is refused", after("refused"), [LOGIN_REFUSED], alice(BY_REPLY), FAILED],
    [
      "asks who-am-I if only that showed the refusal",
      after("accepted", { succeeded: false }),
      [LOGS_IN],
      alice('{"skipWhoAmI":false}'),
    ],
    [
      "is usernameless after a usernameless login",
      usernameless,
      [LOGS_IN],
      alice('{"usernameless":true,"skipWhoAmI":true}'),
      undefined,
      { capabilities: { usernamelessOptions: {} } },
    ],
    [
      "gives a name where no usernameless login works",
      usernameless,
      [LOGS_IN],
      alice('{"usernameless":false,"skipWhoAmI":true}'),
    ],
    ["borrows another user if this one has no ordinary passkey", withoutPasskey, [LOGS_IN], [
      `login with bob's ordinary passkey ${BY_REPLY}`,
    ]],
    [
      "adds a passkey instead where accounts are given",
      withoutPasskey,
      [LOGS_IN],
      ["add a passkey for alice", `login with the added passkey ${BY_REPLY}`],
      undefined,
      { createsAccounts: false },
    ],
  ]);
});

describe("registrationControl", () => {
  const of = (refused, ...form) => (context) => registrationControl(context, refused, ...form);
  const skipped = /^skip: The server refuses the valid form too \(HTTP 400\)\. The fault can be/;
  const special = 'register {"signCount":0}';
  const proof = ["register", "login with the attempt's passkey"];
  table([
    ["registers the valid form", of(REFUSED, NEEDS, "EDIT"), [REGISTERS], [`${special} EDIT`]],
    ["is undecided if an ordinary one is refused", of(REFUSED), [REFUSED], ["register"], FAILED],
    [
      "skips if only the special passkey is refused",
      of(REFUSED, NEEDS),
      [REFUSED, REGISTERS],
      [special, "register"],
      skipped,
    ],
    [
      "skips if only the edited form is refused",
      of(REFUSED, undefined, "EDIT"),
      [REFUSED, REGISTERS],
      ["register EDIT", "register"],
      skipped,
    ],
    [
      "is undecided if both forms are refused",
      of(REFUSED, NEEDS),
      [REFUSED, REFUSED],
      [special, "register"],
      FAILED,
    ],
    ["also logs in after a reply of success", of(REGISTERS), [REGISTERS, LOGS_IN], proof],
    ["is undecided if that login fails", of(REGISTERS), [REGISTERS, LOGIN_REFUSED], proof, FAILED],
  ]);
});

describe("loginControl", () => {
  const alice = user("alice");
  const ordinary = { user: alice, passkey: alice.ordinaryPasskey };
  const special = { user: alice, passkey: { name: "a special passkey" } };
  const of = (...args) => (context) => loginControl(context, ...args);
  const [first, fallback] = ["login with a special passkey", "login with alice's ordinary passkey"];
  const both = [first, `${fallback} ${BY_REPLY}`];
  const skipped = /^skip: The server refuses the valid form of this login too \(HTTP 400\)\. The/;
  const isolated = { seenBefore: true };
  table([
    ["logs in as the refused attempt did", of(special, LOGIN_REFUSED, "EDIT"), [LOGS_IN], [
      `${first} ${BY_REPLY} EDIT`,
    ]],
    ["is undecided if an ordinary login is refused", of(ordinary), [LOGIN_REFUSED], [
      fallback,
    ], FAILED],
    ["does not skip on a first try", of(special), [LOGIN_REFUSED, LOGS_IN], both, /only once/],
    ["skips on a second try", of(special), [LOGIN_REFUSED, LOGS_IN], both, skipped, isolated],
    [
      "skips if only the edited form is refused",
      of(ordinary, undefined, "EDIT"),
      [LOGIN_REFUSED, LOGS_IN],
      [`${fallback} EDIT`, both[1]],
      skipped,
      isolated,
    ],
    [
      "is undecided if both forms are refused",
      of(special),
      [LOGIN_REFUSED, LOGIN_REFUSED],
      both,
      FAILED,
      isolated,
    ],
  ]);
});

describe("a control in an isolated try", () => {
  const isolated = { isolated: true };
  const login = (context) => ordinaryControl(context, LOGIN_REFUSED);
  const register = (passkeys) => (context) =>
    registrationControl(
      context,
      { ...REFUSED, user: { ...user("alice"), passkeys } },
      NEEDS,
      "EDIT",
    );
  const same = `login with alice's ordinary passkey ${BY_REPLY}`;
  const moved = [
    same,
    "spoil users",
    "add a passkey for carol",
    `login with the added passkey ${BY_REPLY}`,
  ];
  const special = '{"signCount":0} EDIT';
  table([
    ["stays in an account that still logs in", login, [LOGS_IN], [same], undefined, isolated],
    ["moves from a locked account", login, [LOGIN_REFUSED, LOGS_IN], moved, undefined, isolated],
    ["moves from one that says so", login, [new Throttled(), LOGS_IN], moved, undefined, isolated],
    [
      "is undecided if that fails too",
      login,
      [LOGIN_REFUSED, LOGIN_REFUSED],
      moved,
      FAILED,
      isolated,
    ],
    ["cannot move from a given account", login, [LOGIN_REFUSED], [same], FAILED, {
      ...isolated,
      createsAccounts: false,
    }],
    [
      "adds its passkey to another account",
      register([{}]),
      [REFUSED, REGISTERS],
      [`register ${special}`, "spoil users", `register as dave ${special}`],
      undefined,
      isolated,
    ],
    [
      "does not turn a sign-up into an added passkey",
      register([]),
      [REFUSED, REGISTERS],
      [`register ${special}`, "register"],
      /^skip/,
      isolated,
    ],
  ]);
});

describe("twinControl", () => {
  const control = (context) =>
    twinControl(context, LOGIN_REFUSED, () => context.login({ passkey: { name: "the twin" } }));
  const own = `login with alice's ordinary passkey ${BY_REPLY}`;
  const both = [own, "take users back", "login with the twin"];
  const skipped = /^skip: After this check's set-up .* too \(HTTP 400\)\. Its answer to the faulty/;
  table([
    ["tries the attempt's account, and then the twin", control, [LOGS_IN, LOGS_IN], both],
    ["is undecided if that account is locked", control, [LOGIN_REFUSED], [own], FAILED],
    ["skips if only the twin is refused", control, [LOGS_IN, LOGIN_REFUSED, LOGS_IN], [
      ...both,
      own,
    ], skipped],
    [
      "is undecided if the twin's account is locked",
      control,
      [LOGS_IN, LOGIN_REFUSED, LOGIN_REFUSED],
      [...both, own],
      FAILED,
    ],
  ]);
});

describe("cloneSignalControl", () => {
  const control = (context) => cloneSignalControl(context, attempt("login", "refused"), NEEDS);
  const replaced = (name) => [
    "login with the attempt's passkey",
    "spoil users",
    `add a passkey for ${name} {"signCount":0}`,
    `login with the added passkey ${BY_REPLY}`,
  ];
  const first = replaced("").slice(0, 1);
  const isolated = { isolated: true };
  table([
    ["is content if the same passkey logs in", control, [LOGS_IN], first],
    [
      "does not trust a shared account",
      control,
      [LOGIN_REFUSED],
      first,
      /^undecided: .* locked before/,
    ],
    [
      "replaces a disabled passkey",
      control,
      [LOGIN_REFUSED, LOGS_IN],
      replaced("carol"),
      undefined,
      isolated,
    ],
    [
      "replaces a locked account",
      control,
      [new Throttled(), LOGS_IN],
      replaced("carol"),
      undefined,
      isolated,
    ],
    ["keeps a given account", control, [LOGIN_REFUSED, LOGS_IN], replaced("alice"), undefined, {
      createsAccounts: false,
    }],
  ]);
});

describe("newPasskeyControl", () => {
  const control = (context) => newPasskeyControl(context, user("alice"));
  const calls = ["add a passkey for carol", "login with the added passkey"];
  table([
    ["registers and logs in as a new user", control, [LOGS_IN], calls],
    ["is undecided if that fails", control, [LOGIN_REFUSED], calls, /^undecided: An honest login/],
  ]);
});

describe("notLockedControl", () => {
  const control = (mayBeLocked) => (context) => {
    context.loginIfOpen = context.login;
    const owner = { user: { ...user("alice"), mayBeLocked }, passkey: { name: "her passkey" } };
    return notLockedControl(context, owner);
  };
  const calls = ["login with her passkey"];
  table([
    ["sends nothing if no login has failed", control(false), [], []],
    ["is content if the owner logs in", control(true), [LOGS_IN], calls],
    ["asks for a new try if not", control(true), [LOGIN_REFUSED], calls, /only once/],
  ]);
});
