// Polynomials in the lag operator, as lists of coefficients from lag 0 up.

export interface Complex {
  re: number;
  im: number;
}

export function multiplyPolynomials(left: ArrayLike<number>, right: ArrayLike<number>): number[] {
  const product = new Array<number>(left.length + right.length - 1).fill(0);
  for (let j = 0; j < right.length; j++) {
    if (right[j] === 0) continue;
    for (let i = 0; i < left.length; i++) product[i + j] += left[i] * right[j];
  }
  return product;
}

function times(left: Complex, right: Complex): Complex {
  return {
    re: left.re * right.re - left.im * right.im,
    im: left.re * right.im + left.im * right.re,
  };
}

export function reciprocal({ re, im }: Complex): Complex {
  const norm = re * re + im * im;
  return { re: re / norm, im: -im / norm };
}

/**
 * The numbers r for which 1 + c₁B + c₂B² + … is the product of all (1 - rB), by the method of
 * Durand and Kerner. `tail` holds c₁ onwards.
 */
export function inverseRoots(tail: readonly number[]): Complex[] {
  const roots = tail.map((_, k) => {
    const angle = 0.4 + (2 * Math.PI * k) / tail.length;
    return { re: 0.9 * Math.cos(angle), im: 0.9 * Math.sin(angle) };
  });
  for (let pass = 0, moved = 1; pass < 500 && moved > 1e-14; pass++) {
    moved = 0;
    for (const root of roots) {
      let value = { re: 1, im: 0 };
      let spread = { re: 1, im: 0 };
      for (let k = 0; k < tail.length; k++) {
        value = times(value, root);
        value.re += tail[k];
        if (roots[k] === root) continue;
        spread = times(spread, { re: root.re - roots[k].re, im: root.im - roots[k].im });
      }
      const step = times(value, reciprocal(spread));
      if (!Number.isFinite(step.re + step.im)) continue;
      root.re -= step.re;
      root.im -= step.im;
      moved += Math.abs(step.re) + Math.abs(step.im);
    }
  }
  return roots;
}

/** The inverse of `inverseRoots`, for roots that are real or come in conjugate pairs. */
export function fromInverseRoots(roots: readonly Complex[]): number[] {
  const product = [{ re: 1, im: 0 }, ...roots.map(() => ({ re: 0, im: 0 }))];
  for (const root of roots) {
    for (let k = roots.length; k >= 1; k--) {
      const term = times(product[k - 1], root);
      product[k].re -= term.re;
      product[k].im -= term.im;
    }
  }
  return product.slice(1).map(({ re }) => re);
}
