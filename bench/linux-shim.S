/* The ROM of QEMU's 40p machine: it enters a kernel at address 0, as riolab's loader does. */
	.org	0x100
	lis	3,0x8000
	li	4,0xff
	stb	4,0x21(3)	/* masks the i8259, which this kernel does not drive */
	lis	3,TREE@h
	addi	1,3,-16
	li	5,0
	mtctr	5
	bctr
