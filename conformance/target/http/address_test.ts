import assert from "node:assert/strict";
import { describe, it } from "node:test";
import { basePath, defaultOrigin, parseOrigin, parseTarget } from "./address.ts";
import { proxyFor } from "./proxy.ts";

describe("parseTarget", () => {
  const FORMS = [
    ["localhost:8080", "http://localhost:8080"],
    [":3000", "http://localhost:3000"],
    [" HTTP://LocalHost:80/api// ", "http://localhost/api", "http://localhost"],
    ["0.0.0.0:3000", "http://localhost:3000"],
    ["127.0.0.1:8080/#/login", "http://127.0.0.1:8080", "http://localhost:8080"],
    ["[::1]:8080/", "http://[::1]:8080", "http://localhost:8080"],
    ["::1", "http://[::1]", "http://localhost"],
    ["web:8080", "http://web:8080"],
    ["example.com", "https://example.com"],
    ["example.com:80", "http://example.com"],
    ["example.com:443", "https://example.com"],
    ["example.com:8443", "https://example.com:8443"],
    [
      "u:p@bücher.example/my app",
      "https://xn--bcher-kva.example/my%20app",
      "https://xn--bcher-kva.example",
    ],
  ];
  for (const [typed, base, origin = base] of FORMS) {
    it(`reads "${typed}"`, () => {
      const url = parseTarget(typed);
      assert.deepEqual([url.origin + basePath(url), defaultOrigin(url)], [base, origin]);
    });
  }

  it("refuses what is no base URL, and does not repeat a password", () => {
    for (
      const typed of [
        "",
        "ftp://x",
        "http:/x",
        "http//x",
        "a b",
        "u:hunter2@x:99999",
        "x/?key=hunter2",
      ]
    ) {
      assert.throws(
        () => parseTarget(typed),
        ({ message }: Error) => /--target/.test(message) && !/hunter2/.test(message),
        typed,
      );
    }
  });
});

describe("parseOrigin", () => {
  it("takes a page's address, and leaves an app's origin alone", () => {
    const typed = [
      "https://Example.com/login?x",
      "localhost:3000",
      "android:apk-key-hash:Ab_-",
      "ios:bundle-id:a.B",
    ];
    assert.deepEqual(typed.map(parseOrigin), [
      "https://example.com",
      "http://localhost:3000",
      typed[2],
      typed[3],
    ]);
  });
});

describe("proxyFor", () => {
  const proxied = (url: string, NO_PROXY = "") => {
    const env: Record<string, string> = { ALL_PROXY: "proxy.test:3128", NO_PROXY };
    return proxyFor(new URL(url), (name) => env[name])?.origin === "http://proxy.test:3128";
  };

  it("leaves out loopback, and what NO_PROXY covers", () => {
    const direct = [
      ["http://a.localhost"],
      ["http://[::1]"],
      ["https://a.b.test", "x, .b.test"],
      ["https://b.test", "B.test:443"],
      ["http://10.1.2.3", "10.0.0.0/8"],
      ["http://[fd00::1]", "fd00::1"],
      ["http://x", "*"],
    ];
    for (const [url, list] of direct) assert.ok(!proxied(url, list), url);
    const through = [["https://ab.test", "b.test"], ["https://b.test", "b.test:80"], [
      "http://11.0.0.1",
      "10.0.0.0/8",
    ]];
    for (const [url, list] of through) assert.ok(proxied(url, list), url);
  });

  it("names a variable that it cannot use", () => {
    assert.throws(
      () =>
        proxyFor(new URL("https://b.test"), (name) => name === "HTTPS_PROXY" ? "socks5://x" : ""),
      /HTTPS_PROXY is not/,
    );
  });
});
