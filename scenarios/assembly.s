# Counts three interrupts of the decrementer, and prints a line for each.
# The board loads this at address 0, so each .org is the address of an exception vector.

	.set	MSR_EE, 0x8000		# enables external and decrementer interrupts
	.set	TBSCR, 0xfa200200	# the MPC850's time base control register
	.set	PERIOD, 300		# in ticks of the time base

	# With semihosting, the board serves Linux's write and exit calls.
	.macro	print text
	.pushsection .rodata
1:	.ascii	"\text"
2:	.popsection
	li	r0, 4			# write
	li	r3, 1			# standard output
	lis	r4, 1b@ha
	addi	r4, r4, 1b@l
	li	r5, 2b - 1b
	sc
	.endm

	.text
	.org	0x100
	.globl	_start
_start:	b	main

	.org	0x900			# the decrementer has passed zero
	addi	r30, r30, 1
	mtdec	r29
	rfi

	.org	0x2000			# past the last vector
main:	li	r29, PERIOD
	li	r30, 0			# interrupts taken
	li	r31, 0			# lines printed
	mtdec	r29
	lis	r3, TBSCR@ha
	li	r4, 1			# starts the time base and the decrementer
	sth	r4, TBSCR@l(r3)
	mfmsr	r3
	ori	r3, r3, MSR_EE
	mtmsr	r3

wait:	cmpw	r30, r31
	beq	wait
	print	"tick\n"
	addi	r31, r31, 1
	cmpwi	r31, 3
	blt+	wait

	print	"done\n"
	li	r0, 1			# exit
	li	r3, 0
	sc
