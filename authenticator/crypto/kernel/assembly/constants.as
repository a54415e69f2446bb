// The constants of P-256 (SEC 2, 2.4.2) as limbs. R is 2^261, the Montgomery radix.

/** The prime of the field: 2^256 - 2^224 + 2^192 + 2^96 - 1. */
export const P = memory.data<i32>([
  0x1fffffff, 0x1fffffff, 0x1fffffff, 0x000001ff, 0x00000000,
  0x00000000, 0x00040000, 0x1fe00000, 0x00ffffff,
]);

/** The order of the group. */
export const N = memory.data<i32>([
  0x1c632551, 0x1dce5617, 0x05e7a13c, 0x0df55b4e, 0x1ffffbce,
  0x1fffffff, 0x0003ffff, 0x1fe00000, 0x00ffffff,
]);

/** R mod p, which is 1 in Montgomery form. */
export const FIELD_ONE = memory.data<i32>([
  0x00000020, 0x00000000, 0x00000000, 0x1fffc000, 0x1fffffff,
  0x1fffffff, 0x1f7fffff, 0x03ffffff, 0x00000000,
]);

/** R² mod p. */
export const R_SQUARED = memory.data<i32>([
  0x00000c00, 0x00000000, 0x1fff0000, 0x1fdfffff, 0x1fbfffff,
  0x1fffffff, 0x1fffffff, 0x1ffffffe, 0x00000013,
]);

/** The generator's x and y, in Montgomery form. */
export const GENERATOR = memory.data<i32>([
  0x15228783, 0x0730d418, 0x0db00bcf, 0x057f11fb, 0x0a20eb75,
  0x12b77622, 0x0330fdb9, 0x1af4dd57, 0x00120bee,
  0x12aac150, 0x125357ce, 0x0f22e6ef, 0x0e390e86, 0x064b1695,
  0x088dd21f, 0x02a97443, 0x02962176, 0x00ae3fe3,
]);
