import { checkPrimeSync, createECDH, createHash, createPrivateKey, sign } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Random } from '../../../sim/random.js';
import { ROOT } from '../../support/needs.js';
import { fromHex, randomBytes } from './chip.js';
import {
  A,
  B,
  binaryField,
  bitsOf,
  CLRIRQ,
  DONE,
  Driver,
  E_RDY,
  ENTRY,
  ERR,
  EXP,
  EXP_SIZE,
  F2M,
  factorR,
  GO,
  IE,
  inverse,
  IRQ,
  MODSIZE,
  N,
  OB,
  PC,
  PKCR,
  PKMR,
  PKSR,
  power,
  primeField,
  RST,
  toBytes,
  toNumber,
  XYZ,
} from './public-key.js';

const randomNumber = (random, bytes) => toNumber(randomBytes(random, bytes));
const E = 65537n;

function inverseModulo(value, modulus) {
  let [a, b, x, y] = [value, modulus, 1n, 0n];
  while (b > 0n) [a, b, x, y] = [b, a % b, y, x - (a / b) * y];
  return (x + modulus) % modulus;
}

function rsaKey(random, bits) {
  const [p, q] = [0, 1].map(() => {
    let prime = randomNumber(random, bits / 16) | (3n << BigInt(bits / 2 - 2)) | 1n;
    while (prime % E === 1n || !checkPrimeSync(prime)) prime += 2n;
    return prime;
  });
  const d = inverseModulo(E, (p - 1n) * (q - 1n));
  return { n: p * q, e: E, d, p, q, dp: d % (p - 1n), dq: d % (q - 1n), qi: inverseModulo(q, p) };
}

/** A message as PKCS #1 v1.5 pads its SHA-1, and node:crypto's signature of it. */
function signing(random, key) {
  const message = randomBytes(random, 100);
  const base64 = (value) => toBytes(value, Math.ceil(bitsOf(value) / 8)).toString('base64url');
  const jwk = { kty: 'RSA', ...Object.fromEntries(Object.entries(key).map(([name, value]) => [name, base64(value)])) };
  const filler = Buffer.alloc(bitsOf(key.n) / 8 - 38, 0xff);
  const digest = createHash('sha1').update(message).digest();
  return {
    padded: toNumber(Buffer.concat([fromHex('0001'), filler, fromHex('003021300906052b0e03021a05000414'), digest])),
    signature: toNumber(sign('sha1', message, createPrivateKey({ key: jwk, format: 'jwk' }))),
  };
}

test('an RSA-2048 signature agrees with node:crypto, with and without the Chinese remainder theorem', () => {
  const random = new Random(1, 'rsa');
  const key = rsaKey(random, 2048);
  const { padded, signature } = signing(random, key);
  const driver = new Driver().setModulus(key.n);
  expect(driver.powerOfResidue(driver.combine(ENTRY.multiply, padded, driver.squareOfR()), key.d)).toBe(signature);
  expect(driver.signWithCrt(padded, key)).toBe(signature);
  expect(driver.chip.warnings).toEqual([]);
});

// SEC 2. A prime curve's b plays no part in adding points.
const P256 = 2n ** 256n - 2n ** 224n + 2n ** 192n + 2n ** 96n - 1n;
const B163 = binaryField(163, 7, 6, 3, 0);
const CURVES = [
  { name: 'prime256v1', field: primeField(P256), a: P256 - 3n, second: 0n, bytes: 32, add: 2, double: 3 },
  {
    name: 'sect163r2',
    field: B163,
    a: 1n,
    second: power(B163, 0x020a601907b8c953ca1481eb10512f78744a3205fdn, 2n ** 161n),
    bytes: 21,
    add: 5,
    double: 6,
  },
];

describe.each(CURVES)('on $name', ({ name, field, a, second, bytes, add, double }) => {
  const { multiply, mode } = field;
  const R = factorR(field);
  const random = new Random(1, name);
  const scalar = () => randomNumber(random, bytes - 1);

  /** k times the generator, by node:crypto. */
  function pointOf(k) {
    const ecdh = createECDH(name);
    ecdh.setPrivateKey(toBytes(k, bytes));
    return [0, 1].map((index) => toNumber(ecdh.getPublicKey().subarray(1 + index * bytes, 1 + (index + 1) * bytes)));
  }

  const project = ([x, y], z) => [multiply(x, power(field, z, 2n)), multiply(y, power(field, z, 3n)), z];

  function loaded(values) {
    const driver = new Driver().setModulus(field.modulus);
    values.forEach((value, index) => driver.put(index < 4 ? A : B, index % 4, value));
    return driver;
  }
  const resultOf = (driver) => [1, 2, 3].map((block) => driver.get(B, block));

  test('a point multiplication gives residues, which the host and a double reduction make affine', () => {
    const k = scalar();
    const driver = loaded([...pointOf(1n), 1n, a, second, multiply(R, R)]);
    driver.run(ENTRY.multiplyPoint, mode, k);
    const [x, y, z] = resultOf(driver);
    const denominators = [driver.get(A, 2), driver.get(A, 3)];
    expect(multiply(denominators[0], R)).toBe(multiply(z, z));
    const inverses = denominators.map((value) => multiply(inverse(field, value), multiply(R, R)));
    expect([x, y].map((value, i) => driver.combine(ENTRY.multiply2, inverses[i], value, mode))).toEqual(pointOf(k));
  });

  test('with XYZ it takes and gives plain projective coordinates', () => {
    const [j, k] = [randomNumber(random, 8), randomNumber(random, 10)];
    const driver = loaded([...project(pointOf(j), scalar()), a, second, multiply(R, R)]);
    driver.run(ENTRY.multiplyPoint, mode | XYZ, k);
    const z = driver.get(B, 3);
    expect(z > 1n).toBe(true);
    expect(resultOf(driver)).toEqual(project(pointOf(j * k), z));
  });

  test('a multiplier or a Z of 0 gives (1, 1, 0)', () => {
    for (const [z, k] of [
      [1n, 0n],
      [0n, 5n],
    ]) {
      const driver = loaded([...pointOf(1n), z, a, second, multiply(R, R)]);
      driver.run(ENTRY.multiplyPoint, mode | XYZ, k);
      expect(resultOf(driver)).toEqual([1n, 1n, 0n]);
    }
  });

  test('point add and double work on residues, and leave P alone', () => {
    const [j, k] = [scalar() >> 2n, scalar() >> 2n];
    const values = [...project(pointOf(j), scalar()), a, second, ...project(pointOf(k), scalar())];
    const driver = loaded(values.map((value) => multiply(value, R)));
    for (const entry of [add, double, add]) driver.run(entry, mode);
    const unit = inverse(field, R);
    const result = resultOf(driver).map((value) => multiply(value, unit));
    expect(result).toEqual(project(pointOf(2n * (j + k) + j), result[2]));
  });
});

const P160 = 2n ** 160n - 2n ** 31n - 1n;

test('add, subtract and multiply heed the block selects', () => {
  const driver = new Driver().setModulus(1n, 10);
  const [x, y] = [P160 - 5n, P160 - 3n];
  driver.put(N, 2, P160);
  driver.put(A, 3, x);
  const results = [[ENTRY.add], [ENTRY.subtract], [ENTRY.multiply], [ENTRY.add, F2M]].map(([entry, mode = 0]) => {
    driver.put(B, 1, y);
    driver.run(entry, 0x9c00 | mode);
    return driver.get(B, 1);
  });
  results[2] = (results[2] << 160n) % P160;
  expect(results).toEqual([P160 - 8n, P160 - 2n, 15n, x ^ y]);
});

test('R² is in B1 too, where a point multiplication wants it', () => {
  const driver = new Driver().setModulus(P160);
  expect([driver.squareOfR(), driver.get(B, 1)]).toEqual([2n ** 320n % P160, 2n ** 320n % P160]);
});

// Table 7-26 for 10 digits. The exponent has 64 bits, and half of them are set.
const [MULT, ADD, SUB] = [0.75 * 212 + 0.25 * 227, 0.75 * 36 + 0.25 * 51, 0.75 * 26 + 0.25 * 41];
const [ADD_FP, DOUBLE_FP] = [16 * MULT + 4 * ADD + 5 * SUB + 190, 10 * MULT + 11 * ADD + 2 * SUB + 100];
const [ADD_F2M, DOUBLE_F2M] = [20 * MULT + 7 * ADD + 150, 10 * MULT + 4 * ADD + 90];

test.each([
  [1, 0, 64 * DOUBLE_FP + 32 * ADD_FP + 8 * MULT + 60],
  [1, F2M, 64 * DOUBLE_F2M + 32 * ADD_F2M + 8 * MULT + 60],
  [2, 0, ADD_FP],
  [3, 0, DOUBLE_FP],
  [5, F2M, ADD_F2M],
  [6, F2M, DOUBLE_F2M],
  [7, 0, 1.5 * 64 * MULT + 227],
  [8, 0, ADD],
  [9, 0, SUB],
  [10, 0, MULT],
  [11, 0, 2 * MULT],
  [13, 0, 60],
])('routine %i in mode %i takes the %d clocks of Table 7-26', (entry, mode, clocks) => {
  const exponent = entry === 1 || entry === 7 ? 0xaaaaaaaaaaaaaaaan : undefined;
  expect(new Driver().setModulus(P160).run(entry, mode, exponent)).toBe(Math.ceil(clocks));
});

test("docs/mpc180.md has the model's times for the manual's two signatures", () => {
  const random = new Random(1, 'times');
  const key = rsaKey(random, 1024);
  const { padded, signature } = signing(random, key);
  const withCrt = new Driver();
  expect(withCrt.signWithCrt(padded, key)).toBe(signature);
  const k = BigInt(`0b1${'01'.repeat(77)}`);
  const measured = [
    withCrt.clocks,
    new Driver().setModulus(key.n).run(ENTRY.exp, 0, key.d),
    new Driver().setModulus(binaryField(155, 62, 0).modulus).run(ENTRY.multiplyPoint, F2M, k),
    new Driver().setModulus(2n ** 155n - 31n).run(ENTRY.multiplyPoint, 0, k),
  ];
  const page = readFileSync(join(ROOT, 'docs/mpc180.md'), 'utf8');
  const rows = measured.map((clocks) => [66e3, 50e3].map((kHz) => `| ${(clocks / kHz).toFixed(1)} ms `).join(''));
  expect(rows.filter((row) => !page.includes(row))).toEqual([]);
  expect(Math.abs(measured[0] / 66e3 / 32 - 1)).toBeLessThan(0.05);
  expect(Math.abs(measured[2] / 66e3 / 11 - 1)).toBeLessThan(0.05);
});

test('asks for two words at once, then for one as each is used up, and waits for a late one', () => {
  const { chip } = new Driver().setModulus(P160);
  chip.write(EXP_SIZE, 2);
  chip.write(PC, ENTRY.exp);
  chip.write(PKCR, IE | GO);
  const states = [1, 2].map(() => (chip.write(EXP, 0xffffffff), [chip.read(PKSR), chip.irq]));
  expect(states).toEqual([
    [E_RDY | IRQ, true],
    [0, false],
  ]);
  expect(chip.skipTo(PKSR, E_RDY)).toBe(64 * MULT);
  chip.wait(1e6);
  chip.write(PKMR, E_RDY);
  expect([chip.read(PKSR), chip.irq]).toEqual([E_RDY, false]);
  chip.write(EXP, 0);
  expect([chip.skipTo(PKSR, DONE), chip.irq]).toEqual([32 * MULT + 227, true]);
  chip.write(CLRIRQ, 0);
  expect([chip.read(PKSR), chip.irq, chip.read(PC)]).toEqual([DONE, false, 0]);
});

test('its memories ignore a write during a routine, and RST ends the routine and clears them', () => {
  const driver = new Driver().setModulus(P160);
  const { chip } = driver;
  chip.write(PC, ENTRY.r2);
  chip.write(PKCR, GO);
  chip.write(N, 0);
  chip.skipTo(PKSR, DONE);
  expect([driver.get(N), chip.warnings]).toEqual([P160, [expect.stringContaining('ignore')]]);
  chip.write(PC, ENTRY.exp);
  chip.write(PKCR, GO);
  chip.write(PKCR, RST);
  expect([chip.read(PKSR), chip.skipTo(PKSR, DONE), driver.get(N), chip.read(MODSIZE)]).toEqual([0, 24, 0n, 0]);
  chip.read(0x2c10);
  expect(chip.read(PKSR)).toBe(IRQ | OB | DONE);
});

test.each([
  { entry: 4, modulus: P160, cause: 'no routine starts at 0x004' },
  { entry: ENTRY.multiply, modulus: P160 - 1n, cause: 'an odd modulus' },
  { entry: ENTRY.multiply, modulus: 2n ** 64n - 1n, cause: 'at least 4' },
  { entry: 2, modulus: 2n ** 521n - 1n, cause: 'at most 31' },
  { entry: 5, modulus: P160, cause: 'PKCR[F2M] set' },
])('ends with the error bit and a warning for $cause', ({ entry, modulus, cause }) => {
  const driver = new Driver().setModulus(modulus);
  driver.run(entry);
  expect([driver.chip.read(PKSR), driver.chip.warnings]).toEqual([IRQ | ERR | DONE, [expect.stringContaining(cause)]]);
});
