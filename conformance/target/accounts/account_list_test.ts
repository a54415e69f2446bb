import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe, it } from "node:test";
import * as fc from "fast-check";
import { tempFile } from "../target_testing.ts";
import { readAccounts } from "./account_list.ts";

function read(content: string | Uint8Array) {
  using file = tempFile("accounts.txt", content);
  return readAccounts(file.path).map(({ name, password }) => [name, password]);
}

describe("readAccounts", () => {
  it("reads JSON, lines and spreadsheets alike", () => {
    const forms = [
      '// staging\n[{ "name": "zoë", "password": "a,\\"b" }, "bob",]',
      '# staging\nzoë,"a,""b"\n\nbob\n',
      '\ufeffsep=;\r\nPassword;E-Mail\r\n"a,""b";zoë\r\n;bob\r\n;\r\n',
      Buffer.from('\ufeffUser name\tPassword\r\nzoë\ta,"b\r\nbob\t', "utf16le"),
    ];
    for (const form of forms) assert.deepEqual(read(form), [["zoë", 'a,"b'], ["bob", undefined]]);
  });

  it("does not take an account called user for a header", () => {
    assert.deepEqual(read("user,s3cret"), [["user", "s3cret"]]);
  });

  it("names the line of what is ambiguous or wrong, but never a password", () => {
    const mistakes = [
      ["a,b\nc,hunter,2", /:2: more values than the 2 columns. Quote/],
      ['a\n"b\nc"', /:2: a quote is not closed/],
      ["a\nb\na", /:3: this account is listed twice/],
      ['[\n{ "password": "hunter" }]', /:2:1: the account has no "name"/],
      ["Staging users\nname,password\na,b", /:2: this header must be the first line/],
      ["name,password\n", /no account/],
    ] as const;
    for (const [text, pattern] of mistakes) {
      assert.throws(
        () => read(text),
        ({ message }: Error) => pattern.test(message) && !/hunter/.test(message),
        text,
      );
    }
  });

  it("gives back any quoted password", () => {
    fc.assert(
      fc.property(fc.string({ minLength: 1 }), (password) => {
        assert.deepEqual(read(`name,password\nada,"${password.replaceAll('"', '""')}"`), [[
          "ada",
          password,
        ]]);
      }),
      { seed: 1, numRuns: 100 },
    );
  });
});
