/* Both cores come here, with their number in r4. The programs need only the first. */

    .text
    .globl _start_first_core
_start_first_core:
    cmpwi   r4, 0
    beq     _start
1:  b       1b
