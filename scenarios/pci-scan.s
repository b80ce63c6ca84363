# Prints the number, device ID and vendor ID of each device on PCI. docs/mpc105-board.md has the addresses.
        .set    IO_SPACE, 0x8000        # upper half; also CONFIG_ADDR's enable bit
        .set    COM1, 0x3f8
        .set    CONFIG_ADDR, 0xcf8
        .set    CONFIG_DATA, 0xcfc
        .set    BANK_ENDS, 0x90
        .set    BANK_ENABLE, 0xa0
        .set    MCCR1, 0xf0
        .set    MEMGO, 0x0008           # upper half

# PCI is little-endian, so its words need the instructions that reverse bytes.
.macro  select  register
        ori     r3, r20, \register
        stwbrx  r3, 0, r21
.endm

        .org    0x100
        lis     r20, IO_SPACE
        ori     r21, r20, CONFIG_ADDR
        ori     r22, r20, CONFIG_DATA

        select  BANK_ENDS               # bank 0 is megabytes 0 to 7
        li      r3, 7
        stb     r3, 0(r22)
        select  BANK_ENABLE
        li      r3, 1
        stb     r3, 0(r22)
        li      r3, 10000               # DRAM needs 100 us after reset
        mtctr   r3
1:      bdnz    1b
        select  MCCR1
        lwbrx   r3, 0, r22
        oris    r3, r3, MEMGO
        stwbrx  r3, 0, r22

        li      r23, 0                  # the device
probe:  slwi    r3, r23, 11
        or      r3, r3, r20
        stwbrx  r3, 0, r21
        lwbrx   r24, 0, r22
        cmpwi   r24, -1
        beq     next
        stw     r24, 0(0)               # by way of RAM, to show that it works
        slwi    r3, r23, 24
        li      r4, 2
        li      r5, ' '
        bl      print
        lwz     r3, 0(0)
        li      r4, 8
        li      r5, '\n'
        bl      print
next:   addi    r23, r23, 1
        cmpwi   r23, 31
        blt     probe
        b       .

# Prints the top r4 hexadecimal digits of r3, and then the character in r5.
print:  mtctr   r4
1:      rotlwi  r3, r3, 4
        andi.   r4, r3, 15
        cmpwi   r4, 10
        blt     2f
        addi    r4, r4, 'a' - '0' - 10
2:      addi    r4, r4, '0'
        stb     r4, COM1(r20)
        bdnz    1b
        stb     r5, COM1(r20)
        blr
