import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { describe, it } from "node:test";
import { useFolder } from "./folder_testing.ts";
import { MB, readTextFile } from "./text_file.ts";

describe("readTextFile", () => {
  const file = useFolder();
  const options = { what: "profile", maxBytes: 4 * MB };
  const read = (content: string | Uint8Array) => readTextFile(file("a", content), options);

  it("gives the same text in every encoding, across the ends of chunks", () => {
    for (const text of ["1", '{"é": "😀"}\r\n', "x" + "😀".repeat(100_000)]) {
      for (const bom of ["", "\ufeff"]) {
        const little = Buffer.from(bom + text, "utf16le");
        for (const bytes of [Buffer.from(bom + text), little, Buffer.from(little).swap16()]) {
          assert.ok(read(bytes) === text);
        }
      }
    }
  });

  it("names the cause when it cannot", () => {
    assert.throws(() => read(Buffer.from('{"é": 1}', "latin1")), /Save it as UTF-8/);
    assert.throws(() => read(Uint8Array.of(0xff, 0xfe, 0, 0, 49, 0, 0, 0)), /Save it as UTF-8/);
    assert.throws(() => read(Uint8Array.of(0x1f, 0x8b, 8, 0)), /compressed/);
    assert.throws(() => read("x".repeat(4 * MB + 1)), /limit of 4 MB/);
    assert.throws(() => readTextFile(file("none"), options), /profile ".*none": no such file/);
    assert.throws(() => readTextFile(file(""), options), /it is a folder/);
  });
});
