# Macros that the programs in this folder share.

	.macro	load register, value
	lis	\register, (\value)@h
	ori	\register, \register, (\value)@l
	.endm

	# With semihosting, the board serves Linux's write and exit calls. This changes r0, r3, r4 and r5.
	.macro	print text
	.pushsection .rodata
1:	.ascii	"\text"
2:	.popsection
	li	r0, 4
	li	r3, 1
	load	r4, 1b
	li	r5, 2b - 1b
	sc
	.endm
