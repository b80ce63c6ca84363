# Survives errors in the e600's caches where the line is clean, and sees the loss where it is modified.
# ecc-caches.yaml flips the bits while this program waits.
	.include "ecc-report.s"

	.set	ICTRL, 1011
	.set	L1_PARITY, 0x0c000100		# EIEC, EDCE and EICP
	.set	L2ERRDET, 991
	.set	L2ERRINTEN, 993
	.set	L2ERRADDR, 995
	.set	SBE, 0x4
	.set	MBE, 0x8
	.set	INSTRUCTION_CACHE, 0x40000000	# the causes in SRR1
	.set	DATA_CACHE, 0x20000000
	.set	MEMORY_SUBSYSTEM, 0x00100000
	.set	PATTERN, 0x600dda7a

	.macro	load address
	li	r28, 0
	li	r29, \address
	lwz	r27, 0(r29)
	.endm

	.text
	# The machine check. It drops the lines of the instruction and of the data at r29, and tries again.
	# r28 gets the cause.
	.org	0x200
	mfsrr1	r28
	andis.	r28, r28, 0x7fff
	mfsrr0	r26
	icbi	0, r26
	dcbi	0, r29
	rfi

	.org	0x2000
	report_routines

	.globl	_start
_start:	li	r31, 0
	set	r3, L1_PARITY
	mtspr	ICTRL, r3
	li	r3, MBE
	mtspr	L2ERRINTEN, r3
wait:	mftb	r3
	cmpwi	r3, 10000			# 400 us
	blt	wait

	print	"L1 instruction cache\n"
	li	r28, 0
	bl	victim
	check	cause, r28, INSTRUCTION_CACHE
	check	result, r27, 42

	print	"L1 data cache, clean line\n"
	load	0x5000
	check	cause, r28, DATA_CACHE
	check	data, r27, PATTERN

	print	"L1 data cache, modified line\n"
	load	0x5020
	check	cause, r28, DATA_CACHE
	set	r3, PATTERN
	xor	r3, r3, r27
	cntlzw	r3, r3
	srwi	r3, r3, 5
	check	intact, r3, 0

	print	"L2, one bit\n"
	load	0x5040
	check	cause, r28, 0
	check	data, r27, PATTERN
	mfspr	r3, L2ERRDET
	check	L2ERRDET, r3, SBE
	mfspr	r3, L2ERRADDR
	check	L2ERRADDR, r3, 0x5040

	print	"L2, two bits\n"
	load	0x5060
	check	cause, r28, MEMORY_SUBSYSTEM
	check	data, r27, PATTERN
	mfspr	r3, L2ERRDET
	check	L2ERRDET, r3, SBE | MBE
	b	finish

	.org	0x4000
victim:	li	r27, 42
	blr

	.org	0x5000
	.fill	32, 4, PATTERN
