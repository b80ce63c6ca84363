# A ROM for the mpc505 board. It needs no RAM: its count of starts is in the SRAM on the chip, which a reset spares.
	.include "macros.s"

	.set	REGISTERS, 0x80080000	# they lie just below this address
	.set	SWSR, 0x8007efc0 - REGISTERS
	.set	PICSR, 0x8007fc40 - REGISTERS
	.set	RSR, 0x8007fc4c - REGISTERS
	.set	SCCR, 0x8007fc50 - REGISTERS
	.set	RSR_SW, 0x10000000
	.set	EVERY_50_MS, 0x60000000 + 49999	# PTE, PIE and the count
	.set	DOZE_AT_3_MHZ, 0x04100203
	.set	STARTS, -4096

	.org	0x100
	lis	r31, REGISTERS@h
	lwz	r30, STARTS(0)
	addi	r30, r30, 1
	stw	r30, STARTS(0)
	lwz	r3, RSR(r31)
	andis.	r3, r3, RSR_SW@h
	bne	bitten

	# For one second, the periodic timer wakes the core to service the watchdog.
	print	"started by the reset pin\n"
	li	r3, 20
	mtctr	r3
tick:	load	r3, EVERY_50_MS		# this also clears PS
	stw	r3, PICSR(r31)
	load	r3, DOZE_AT_3_MHZ
	stw	r3, SCCR(r31)
	load	r3, 0x556c
	sth	r3, SWSR(r31)
	load	r3, 0xaa39
	sth	r3, SWSR(r31)
	bdnz	tick

	li	r3, 0
	stw	r3, PICSR(r31)
	print	"hanging\n"
	b	.

	# The time base has counted microseconds all along. The exit code is in tenths of a second.
bitten:	cmpwi	r30, 2
	bne	.
	print	"started again by the watchdog\n"
	mftb	r3
	load	r4, 100000
	divwu	r3, r3, r4
	li	r0, 1
	sc
