# What the bare-metal ECC programs share: printing through semihosting, and a check that prints its verdict.
# Both macros change r0, r3 to r8, CTR, LR and CR0.

	.macro	set register, value
	lis	\register, (\value)@h
	ori	\register, \register, (\value)@l
	.endm

	.macro	print text
	.pushsection .rodata
1:	.ascii	"\text"
2:	.popsection
	set	r4, 1b
	li	r5, 2b - 1b
	bl	write
	.endm

	# Prints a register, and whether it has the value that it should. r31 counts those that do not.
	.macro	check name, register, wanted
	mr	r7, \register
	print	"  \name "
	set	r8, \wanted
	bl	judge
	.endm

	.macro	report_routines
write:	li	r0, 4
	li	r3, 1
	sc
	blr

judge:	li	r0, 8
	mtctr	r0
3:	rotlwi	r7, r7, 4
	clrlwi	r4, r7, 28
	addi	r4, r4, digits@l	# digits lies below 0x8000
	li	r5, 1
	li	r0, 4
	li	r3, 1
	sc
	bdnz	3b
	li	r4, right@l
	li	r5, wrong - right
	cmpw	r7, r8
	beq	write
	addi	r31, r31, 1
	li	r4, wrong@l
	li	r5, end - wrong
	b	write

finish:	cmpwi	r31, 0
	bne	4f
	print	"PASS\n"
4:	li	r0, 1			# exit
	mr	r3, r31
	sc

digits:	.ascii	"0123456789abcdef"
right:	.ascii	"\n"
wrong:	.ascii	" WRONG\n"
end:	.balign	4
	.endm
