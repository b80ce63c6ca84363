// Elliptic curves in the projective coordinates of IEEE P1363, where x = X / Z² and y = Y / Z³.
import type { Field } from './fields.js';

export type Point = readonly [x: bigint, y: bigint, z: bigint];

export const INFINITY: Point = [1n, 1n, 0n];

/** Two points brought to the same denominator. */
type Scaled = Record<'u0' | 's0' | 'u1' | 's1', bigint>;

export abstract class Curve {
  /** `second` is b on a prime curve, and its fourth root c on a binary one. */
  constructor(
    protected readonly field: Field,
    protected readonly a: bigint,
    protected readonly second: bigint,
  ) {}

  double(point: Point): Point {
    const doubled = this.tangent(point);
    return doubled[2] === 0n ? INFINITY : doubled;
  }

  add(p: Point, q: Point): Point {
    if (p[2] === 0n) return q;
    if (q[2] === 0n) return p;
    const { field } = this;
    const [pzz, qzz] = [field.multiply(p[2], p[2]), field.multiply(q[2], q[2])];
    const [u0, s0] = [field.multiply(p[0], qzz), field.product(p[1], qzz, q[2])];
    const [u1, s1] = [field.multiply(q[0], pzz), field.product(q[1], pzz, p[2])];
    if (u0 === u1) return s0 === s1 ? this.double(p) : INFINITY;
    return this.chord(p, q, { u0, s0, u1, s1 });
  }

  multiply(point: Point, k: bigint): Point {
    let result = INFINITY;
    for (const digit of k.toString(2)) {
      result = this.double(result);
      if (digit === '1') result = this.add(result, point);
    }
    return result[2] === 0n ? INFINITY : result;
  }

  protected abstract tangent(point: Point): Point;
  protected abstract chord(p: Point, q: Point, scaled: Scaled): Point;
}

/** y² = x³ + ax + b */
export class PrimeCurve extends Curve {
  protected tangent([x, y, z]: Point): Point {
    const { field: f } = this;
    const yy = f.multiply(y, y);
    const m = f.add(f.product(3n, x, x), f.product(this.a, z, z, z, z));
    const s = f.product(4n, x, yy);
    const x2 = f.subtract(f.multiply(m, m), f.add(s, s));
    return [x2, f.subtract(f.multiply(m, f.subtract(s, x2)), f.product(8n, yy, yy)), f.product(2n, y, z)];
  }

  protected chord(p: Point, q: Point, { u0, s0, u1, s1 }: Scaled): Point {
    const { field: f } = this;
    const [w, r] = [f.subtract(u0, u1), f.subtract(s0, s1)];
    const tww = f.product(f.add(u0, u1), w, w);
    const x2 = f.subtract(f.multiply(r, r), tww);
    const v = f.subtract(tww, f.add(x2, x2));
    const y2 = f.halve(f.subtract(f.multiply(v, r), f.product(f.add(s0, s1), w, w, w)));
    return [x2, y2, f.product(p[2], q[2], w)];
  }
}

/** y² + xy = x³ + ax² + b */
export class BinaryCurve extends Curve {
  protected tangent([x, y, z]: Point): Point {
    const { field: f } = this;
    const [xx, zz] = [f.multiply(x, x), f.multiply(z, z)];
    const z2 = f.multiply(x, zz);
    const root = x ^ f.multiply(this.second, zz);
    const square = f.multiply(root, root);
    const x2 = f.multiply(square, square);
    return [x2, f.product(xx, xx, z2) ^ f.multiply(z2 ^ xx ^ f.multiply(y, z), x2), z2];
  }

  protected chord(p: Point, q: Point, { u0, s0, u1, s1 }: Scaled): Point {
    const { field: f } = this;
    const [w, r] = [u0 ^ u1, s0 ^ s1];
    const l = f.multiply(p[2], w);
    const v = f.multiply(r, q[0]) ^ f.multiply(l, q[1]);
    const z2 = f.multiply(l, q[2]);
    const t = r ^ z2;
    const x2 = f.product(z2, z2, this.a) ^ f.multiply(t, r) ^ f.product(w, w, w);
    return [x2, f.multiply(t, x2) ^ f.product(v, l, l), z2];
  }
}
