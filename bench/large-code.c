/* One of many copies of the workload's kernels, or with no COPY, the program that runs them all. */
#define _start unused_start
static void unused_start(void);
#include "workload.c"
#undef _start

#ifdef COPY
void COPY(void) {
  prepare();
  measure("crc", run_crc);
  measure("parse", run_parse);
  measure("sort", run_sort);
  measure("matrix", run_matrix);
  measure("copy", run_copy);
}
#else
void COPIES(void);
void _start(void) {
  COPIES();
  sys_exit();
}
#endif
