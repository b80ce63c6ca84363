# Two cores add to two counters: to one with a plain load and store, and to the other with lwarx and stwcx.

	.include "macros.s"
	.set	EACH, 2000

	.text
	.org	0x2000
	.globl	_start
_start:	mr	r31, r4			# the core's number
	load	r28, plain
	load	r29, atomic
	load	r30, finished
	li	r6, EACH
	mtctr	r6

count:	lwz	r6, 0(r28)
	addi	r6, r6, 1
	stw	r6, 0(r28)
retry:	lwarx	r6, 0, r29
	addi	r6, r6, 1
	stwcx.	r6, 0, r29
	bne-	retry
	bdnz	count

	cmpwi	r31, 0
	beq	wait
	sync
	stw	r31, 0(r30)
	b	.			# exit would end both cores

wait:	lwz	r6, 0(r30)
	cmpwi	r6, 0
	beq	wait
	isync
	lwz	r6, 0(r28)
	cmpwi	r6, 2 * EACH
	beq	exact
	print	"the plain counter lost updates\n"
exact:	lwz	r6, 0(r29)
	cmpwi	r6, 2 * EACH
	bne	end
	print	"the atomic counter is exact\n"
end:	li	r0, 1			# exit
	li	r3, 0
	sc

	.data
	.balign	32			# a reservation covers 32 bytes
plain:	.space	32
atomic:	.space	32
finished: .space 32
