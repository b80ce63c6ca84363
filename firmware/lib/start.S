/* The exception vectors and the entry point. The loader has cleared .bss and set r1 (the stack) and r3 (the args). */

#define MSR_EE_BIT 16
#define DC_CST 568
#define DC_CST_DISABLE 0x04000000

    .section .vectors, "ax"

/* An interrupt only ends a sleep: it returns with interrupts off, and the main loop then serves the devices. */
.macro wake_up
    mtsprg0 r3
    mfsrr1  r3
    rlwinm  r3, r3, 0, MSR_EE_BIT + 1, MSR_EE_BIT - 1
    mtsrr1  r3
    mfsprg0 r3
    rfi
.endm

    .set vector, 0
.rept 0x20
    .org vector
  .if vector == 0x500 || vector == 0x900 /* external, decrementer */
    wake_up
  .else
    li      r3, vector
    mfsrr0  r4
    b       unexpected_exception
  .endif
    .set vector, vector + 0x100
.endr

    .text
    .globl _start
_start:
    clrrwi  r1, r1, 4
#ifdef UNSNOOPED_DATA_CACHE /* The drivers flush nothing, so where DMA is not snooped they need it off. */
    lis     r0, DC_CST_DISABLE >> 16
    mtspr   DC_CST, r0
#else
    li      r0, 0
    stwu    r0, -16(r1)
#endif
    bl      main
    b       halt
