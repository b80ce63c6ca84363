/* Floating-point kernels for the compiler to translate as it likes. It prints the bits of their results. */
#ifndef ROUNDS
#define ROUNDS 1
#endif
#define BODIES 5
#define SIZE 32

static long call(long number, long first, const void *second, long third) {
  register long r0 __asm__("r0") = number, r3 __asm__("r3") = first, r5 __asm__("r5") = third;
  register const void *r4 __asm__("r4") = second;
  __asm__ volatile("sc" : "+r"(r0), "+r"(r3), "+r"(r4), "+r"(r5) : : "memory", "cr0", "ctr", "r6", "r7", "r8", "r9", "r10", "r11", "r12");
  return r3;
}

static void print(double value) {
  union { double value; unsigned long long bits; } it = { value };
  char line[17];
  for (int i = 0; i < 16; i++, it.bits <<= 4) line[i] = "0123456789abcdef"[it.bits >> 60];
  line[16] = '\n';
  call(4, 1, line, sizeof line);
}

static double root(double x) {
  double guess = (1 + x) / 2;
  for (int i = 0; i < 8; i++) guess = (guess + x / guess) / 2;
  return guess;
}

static double orbits(int steps) {
  static double place[BODIES][3], speed[BODIES][3];
  for (int i = 0; i < BODIES; i++)
    for (int k = 0; k < 3; k++) place[i][k] = (i * (k + 2) * 7 % 11) / 3.0 + i;
  while (steps--) {
    for (int i = 0; i < BODIES; i++)
      for (int j = 0; j < i; j++) {
        double apart[3], square = 0.01;
        for (int k = 0; k < 3; k++) apart[k] = place[i][k] - place[j][k], square += apart[k] * apart[k];
        double pull = 0.01 / (square * root(square));
        for (int k = 0; k < 3; k++) speed[i][k] -= apart[k] * pull, speed[j][k] += apart[k] * pull;
      }
    for (int i = 0; i < BODIES; i++)
      for (int k = 0; k < 3; k++) place[i][k] += 0.01 * speed[i][k];
  }
  return place[0][0] + place[2][1] + place[4][2];
}

static float matrix_powers(int count) {
  static float a[SIZE][SIZE], b[SIZE][SIZE], c[SIZE][SIZE];
  for (int i = 0; i < SIZE; i++)
    for (int j = 0; j < SIZE; j++) a[i][j] = b[i][j] = (float)((i * j + i) % 13 - 6) / 7;
  while (count--) {
    float largest = 0;
    for (int i = 0; i < SIZE; i++)
      for (int j = 0; j < SIZE; j++) {
        float sum = 0;
        for (int k = 0; k < SIZE; k++) sum += a[i][k] * b[k][j];
        c[i][j] = sum;
        if (__builtin_fabsf(sum) > largest) largest = __builtin_fabsf(sum);
      }
    for (int i = 0; i < SIZE; i++)
      for (int j = 0; j < SIZE; j++) a[i][j] = c[i][j] / largest;
  }
  return a[3][5];
}

static unsigned conversions(int count) {
  unsigned sum = 0;
  for (int i = 0; i < count; i++) sum += (int)((float)(i % 4096 - 2048) * 1.37f) + (unsigned)(sum / 3.3);
  return sum;
}

void _start(void) {
  print(orbits(200 * ROUNDS));
  print(matrix_powers(2 * ROUNDS));
  print(conversions(5000 * ROUNDS));
  call(1, 0, 0, 0);
}
