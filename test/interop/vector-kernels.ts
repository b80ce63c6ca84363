/** Media and signal kernels in C, some with intrinsics and some left to the vectoriser. It prints their arrays. */
export const KERNELS = `
#include <altivec.h>
#define N 256
static struct {
  vector float x[N], y[N];
  vector signed short samples[N + 1];
  vector unsigned char pixels[N + 1];
  vector signed int sums[N];
  unsigned words[4 * N];
} d;

static __attribute__((noinline)) void floats(void) {
  vector float zero = vec_splats(-0.0f), limit = vec_splats(100.0f);
  for (int i = 0; i < N; i++) {
    vector float y = vec_madd(d.x[i], vec_splats(0.37f), vec_madd(d.y[i], vec_splats(0.61f), zero));
    d.y[i] = vec_min(vec_add(y, vec_splat(y, 1)), limit);
    d.x[i] = vec_sel(d.x[i], vec_nmsub(y, vec_splats(0.01f), d.x[i]), vec_cmpgt(y, d.x[i]));
  }
}

static __attribute__((noinline)) void filter(void) {
  vector signed short taps = {300, -1200, 5000, 12000, 12000, 5000, -1200, 300};
  for (int i = 0; i < N; i++) {
    vector signed short a = d.samples[i], b = vec_sld(a, d.samples[i + 1], 2);
    d.sums[i] = vec_msums(a, taps, vec_msum(b, taps, vec_sra(d.sums[i], vec_splat_u32(3))));
    d.samples[i] = vec_adds(vec_mradds(a, taps, b), vec_packs(vec_sra(d.sums[i], vec_splat_u32(15)), vec_unpackh(a)));
  }
}

static __attribute__((noinline)) void blend(int skew) {
  vector unsigned char align = vec_lvsl(skew, (unsigned char *)d.pixels), weight = vec_splats((unsigned char)250);
  for (int i = 0; i < N; i++) {
    vector unsigned char a = d.pixels[i], b = vec_perm(a, d.pixels[i + 1], align);
    vector unsigned short even = vec_sr(vec_mule(a, weight), vec_splat_u16(7)), odd = vec_mulo(b, a);
    vector unsigned char mixed = vec_packsu(vec_mergeh(even, odd), vec_mergel(even, even));
    d.pixels[i] = vec_xor(vec_avg(a, mixed), vec_subs(vec_max(a, b), vec_min(a, b)));
  }
}

static __attribute__((noinline)) void scramble(void) {
  for (int i = 0; i < 4 * N; i++) d.words[i] = ((d.words[i] << 7 | d.words[i] >> 25) ^ d.words[i] >> 3) + i;
}

static void call(int number, int a, void *b, int c) {
  register int r0 asm("r0") = number, r3 asm("r3") = a, r5 asm("r5") = c;
  register void *r4 asm("r4") = b;
  asm volatile("sc" : "+r"(r0), "+r"(r3), "+r"(r4), "+r"(r5) : : "memory", "cr0");
}

void _start(void) {
  unsigned seed = 1;
  for (unsigned i = 0; i < sizeof d; i++) ((unsigned char *)&d)[i] = (seed = seed * 1664525 + 1013904223) >> 24;
  for (int i = 0; i < N; i++) d.x[i] = d.y[i] = vec_ctf(d.sums[i], 28);
  for (int round = 0; round < ROUNDS; round++) floats(), filter(), blend(round), scramble();
  call(4, 1, &d, sizeof d);
  call(1, 0, 0, 0);
}
`;
