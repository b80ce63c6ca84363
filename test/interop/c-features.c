// Makes GCC write many kinds of directive, and prints the bytes of its results.
#include <stdarg.h>

struct { int small : 3; unsigned wide : 11; const char *name; } table[] = {{1, 2, "\"\xe9\n"}, {-1, 9, "x"}};
volatile double real = 1.5;
volatile float single = -2.25f;
unsigned long long big = 0x123456789abcdefULL;
__attribute__((aligned(64))) int counter;
__attribute__((vector_size(16))) int lanes = {1, 2, 3, 4};
__attribute__((weak)) extern void absent(void);
static int results[16];

__attribute__((noinline)) int pick(int which) {
  switch (which) {
  case 0: return table[counter].small;
  case 1: return real * 100;
  case 2: return single * 3;
  case 3: return big >> 20;
  case 4: counter++; /* fall through */
  case 5: return table[counter].wide;
  case 6: return table[0].name[counter];
  case 7: return (lanes += lanes)[2];
  }
  return -1;
}

int alias(int) __attribute__((alias("pick")));
int (*volatile pointer)(int) = alias;

__attribute__((noinline, section(".fast"))) int sum(int count, ...) {
  va_list terms;
  va_start(terms, count);
  int total = 0;
  while (count--) total += va_arg(terms, int);
  va_end(terms);
  return total;
}

int jump(int which) {
  static void *targets[] = {&&even, &&odd};
  goto *targets[which & 1];
even: return 10;
odd: return 11;
}

static void system_call(int number, int first, const void *second, int third) {
  register int r0 asm("r0") = number, r3 asm("r3") = first, r5 asm("r5") = third;
  register const void *r4 asm("r4") = second;
  asm volatile("sc" : "+r"(r0), "+r"(r3), "+r"(r4), "+r"(r5) : : "memory", "cr0");
}

void _start(void) {
  enum { EXIT = 1, WRITE = 4 };
  for (int which = 0; which < 9; which++) results[which] = pointer(which);
  results[9] = sum(3, 1, 2, 3);
  results[10] = jump(__atomic_fetch_add(&counter, 1, __ATOMIC_SEQ_CST));
  if (absent) absent();
  system_call(WRITE, 1, results, sizeof results);
  system_call(EXIT, 0, 0, 0);
}
