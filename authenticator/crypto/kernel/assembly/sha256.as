// SHA-256 (FIPS 180-4) and HMAC (RFC 2104).

const K = memory.data<u32>([
  0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4, 0xab1c5ed5,
  0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe, 0x9bdc06a7, 0xc19bf174,
  0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f, 0x4a7484aa, 0x5cb0a9dc, 0x76f988da,
  0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7, 0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967,
  0x27b70a85, 0x2e1b2138, 0x4d2c6dfc, 0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85,
  0xa2bfe8a1, 0xa81a664b, 0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070,
  0x19a4c116, 0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
  0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7, 0xc67178f2,
]);
const INITIAL = memory.data<u32>([
  0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
]);

export const DIGEST = 32;
const BLOCK = 64;

/** An HMAC key is kept as the two states that its inner and outer pads lead to. */
export const HMAC_KEY = 2 * DIGEST;

const STATE = memory.data(DIGEST);
const TAIL = memory.data(BLOCK);

/** Hashes `length` bytes. `out` may overlap them. */
export function sha256(out: usize, bytes: usize, length: i32): void {
  finish(out, INITIAL, 0, bytes, length);
}

/** Prepares an HMAC key of at most 64 bytes. */
export function prepareKey(key: usize, bytes: usize, length: i32): void {
  padKey(key, bytes, length, 0x3636363636363636);
  padKey(key + DIGEST, bytes, length, 0x5c5c5c5c5c5c5c5c);
}

/** Authenticates `length` bytes with a prepared key. `out` may overlap them. */
export function hmac(out: usize, key: usize, bytes: usize, length: i32): void {
  finish(out, key, BLOCK, bytes, length);
  finish(out, key + DIGEST, BLOCK, out, DIGEST);
}

function padKey(state: usize, bytes: usize, length: i32, pad: u64): void {
  startTail(bytes, length);
  for (let i = 0; i < BLOCK; i += 8) store<u64>(TAIL + i, load<u64>(TAIL + i) ^ pad);
  compress(state, INITIAL, TAIL);
}

/** Goes on from `state`, which has taken in `done` bytes, and writes the digest. */
function finish(out: usize, state: usize, done: i32, bytes: usize, length: i32): void {
  const rest = length % BLOCK;
  for (const end = bytes + length - rest; bytes < end; bytes += BLOCK) {
    compress(STATE, state, bytes);
    state = STATE;
  }
  startTail(bytes, rest);
  store<u8>(TAIL + rest, 0x80);
  if (rest >= BLOCK - 8) {
    compress(STATE, state, TAIL);
    state = STATE;
    startTail(0, 0);
  }
  store<u64>(TAIL + BLOCK - 8, bswap(<u64>(done + length) * 8));
  compress(STATE, state, TAIL);
  for (let i = 0; i < DIGEST; i += 4) store<u32>(out + i, bswap(load<u32>(STATE + i)));
}

/** Fills a block with the bytes and then zeros. memory.copy would call out of the module. */
function startTail(bytes: usize, length: i32): void {
  for (let i = 0; i < BLOCK; i += 8) {
    const left = length - i;
    const keep: u64 = left >= 8 ? -1 : left <= 0 ? 0 : (<u64>1 << 8 * left) - 1;
    store<u64>(TAIL + i, load<u64>(bytes + i) & keep);
  }
}

@inline function word(address: usize, i: i32): u32 {
  return load<u32>(address + 4 * i);
}

/** What a round adds to both d and h. */
@inline function t1(e: u32, f: u32, g: u32, h: u32, kw: u32): u32 {
  return h + kw + (g ^ e & (f ^ g)) + (rotr(e, 6) ^ rotr(e, 11) ^ rotr(e, 25));
}

/** What a round adds to h alone. */
@inline function t2(a: u32, b: u32, c: u32): u32 {
  return (b ^ (a ^ b) & (b ^ c)) + (rotr(a, 2) ^ rotr(a, 13) ^ rotr(a, 22));
}

/** The next eight words of the message schedule, with their round constants added. */
const W = memory.data(4 * 8);

@inline function rotateLanes(x: v128, bits: i32): v128 {
  return v128.or(i32x4.shr_u(x, bits), i32x4.shl(x, 32 - bits));
}

@inline function sigma(x: v128, first: i32, second: i32, shift: i32): v128 {
  return v128.xor(v128.xor(rotateLanes(x, first), rotateLanes(x, second)), i32x4.shr_u(x, shift));
}

@inline function bigEndianWords(bytes: usize): v128 {
  const order = i8x16(3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
  return i8x16.swizzle(v128.load(bytes), order);
}

/** The four words of the message schedule that follow these sixteen. */
@inline function nextWords(w0: v128, w4: v128, w8: v128, w12: v128): v128 {
  const zero = i32x4.splat(0);
  let next = i32x4.add(w0, sigma(i32x4.shuffle(w0, w4, 1, 2, 3, 4), 7, 18, 3));
  next = i32x4.add(next, i32x4.shuffle(w8, w12, 1, 2, 3, 4));
  next = i32x4.add(next, sigma(i32x4.shuffle(w12, zero, 2, 3, 4, 5), 17, 19, 10));
  return i32x4.add(next, sigma(i32x4.shuffle(zero, next, 2, 3, 4, 5), 17, 19, 10));
}

function compress(out: usize, state: usize, block: usize): void {
  let a = word(state, 0), b = word(state, 1), c = word(state, 2), d = word(state, 3);
  let e = word(state, 4), f = word(state, 5), g = word(state, 6), h = word(state, 7);
  let w0 = bigEndianWords(block), w4 = bigEndianWords(block + 16);
  let w8 = bigEndianWords(block + 32), w12 = bigEndianWords(block + 48);
  for (let i = 0; i < 4 * 64; i += 32) {
    v128.store(W, i32x4.add(w0, v128.load(K + i)));
    v128.store(W + 16, i32x4.add(w4, v128.load(K + i + 16)));
    const w16 = i < 4 * 48 ? nextWords(w0, w4, w8, w12) : w0;
    const w20 = i < 4 * 48 ? nextWords(w4, w8, w12, w16) : w0;
    w0 = w8; w4 = w12; w8 = w16; w12 = w20;
    h = t1(e, f, g, h, word(W, 0)); d += h; h += t2(a, b, c);
    g = t1(d, e, f, g, word(W, 1)); c += g; g += t2(h, a, b);
    f = t1(c, d, e, f, word(W, 2)); b += f; f += t2(g, h, a);
    e = t1(b, c, d, e, word(W, 3)); a += e; e += t2(f, g, h);
    d = t1(a, b, c, d, word(W, 4)); h += d; d += t2(e, f, g);
    c = t1(h, a, b, c, word(W, 5)); g += c; c += t2(d, e, f);
    b = t1(g, h, a, b, word(W, 6)); f += b; b += t2(c, d, e);
    a = t1(f, g, h, a, word(W, 7)); e += a; a += t2(b, c, d);
  }
  store<u32>(out + 0, word(state, 0) + a);
  store<u32>(out + 4, word(state, 1) + b);
  store<u32>(out + 8, word(state, 2) + c);
  store<u32>(out + 12, word(state, 3) + d);
  store<u32>(out + 16, word(state, 4) + e);
  store<u32>(out + 20, word(state, 5) + f);
  store<u32>(out + 24, word(state, 6) + g);
  store<u32>(out + 28, word(state, 7) + h);
}
