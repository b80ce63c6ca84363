# Flushes the L2. Given any args, it first locks it, which erratum 30 asks for.

	.include "macros.s"

	.set	L2E, 0x80000000
	.set	L2IO, 0x00100000
	.set	L2DO, 0x00010000
	.set	L2HWF, 0x00000800

	.text
	.globl	_start
_start:
	load	r6, L2E
	lbz	r7, 0(r3)
	cmpwi	r7, 0
	beq	flush
	oris	r6, r6, (L2IO | L2DO)@h
flush:
	mtspr	l2cr, r6
	sync
	ori	r6, r6, L2HWF
	mtspr	l2cr, r6
poll:
	mfspr	r6, l2cr
	andi.	r6, r6, L2HWF
	bne	poll
	sync
	isync

	print	"flushed\n"
	li	r0, 1
	li	r3, 0
	sc
