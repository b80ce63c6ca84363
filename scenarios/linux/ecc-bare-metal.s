# Sections 5.1 and 5.2 of Freescale's AN3532 on the mpc8641 board's DDR controller.
	.include "ecc-report.s"

	.set	DDR, 0xf8002000
	.set	DDR_SDRAM_CFG, 0x110
	.set	ECC_EN, 0x2000			# in its upper half
	.set	DATA_ERR_INJECT_HI, 0xe00
	.set	DATA_ERR_INJECT_LO, 0xe04
	.set	ECC_ERR_INJECT, 0xe08
	.set	EMB, 0x200
	.set	EIEN, 0x100
	.set	CAPTURE_DATA_HI, 0xe20
	.set	CAPTURE_DATA_LO, 0xe24
	.set	CAPTURE_ECC, 0xe28
	.set	ERR_DETECT, 0xe40
	.set	SBE, 0x4
	.set	MBE, 0x8
	.set	CAPTURE_ADDRESS, 0xe50
	.set	ERR_SBE, 0xe58
	.set	CELL, 0x100000			# the double word under test
	.set	MSR_FP, 0x2000

	.macro	put offset, value
	set	r3, \value
	stw	r3, \offset(r30)
	sync
	.endm

	.macro	check_register name, wanted
	lwz	r3, \name(r30)
	check	\name, r3, \wanted
	.endm

	# Stores the example with errors. A floating-point store writes all 64 bits at once.
	.macro	inject high, low, control
	put	DATA_ERR_INJECT_HI, \high
	put	DATA_ERR_INJECT_LO, \low
	put	ECC_ERR_INJECT, EIEN | \control
	stfd	f1, 0(r29)
	dcbf	0, r29
	put	ECC_ERR_INJECT, 0
	.endm

	# Reads the cell's upper word, and checks what came and what the controller says of it.
	.macro	read_back data, error
	put	ERR_DETECT, -1
	lwz	r3, 0(r29)
	check	data, r3, \data
	check_register ERR_DETECT, \error
	.endm

	.text
	.org	0x2000
	report_routines

	.globl	_start
_start:	li	r31, 0
	set	r30, DDR
	set	r29, CELL
	mfmsr	r3
	ori	r3, r3, MSR_FP
	mtmsr	r3
	set	r3, values
	lfd	f1, 0(r3)
	lfd	f2, 8(r3)
	put	ERR_SBE, 0x10000		# report every single-bit error

	print	"5.1: reading a check byte back\n"
	stfd	f1, 0(r29)			# the controller stores the example's check byte
	dcbf	0, r29
	lwz	r28, DDR_SDRAM_CFG(r30)
	xoris	r3, r28, ECC_EN
	stw	r3, DDR_SDRAM_CFG(r30)
	stfd	f2, 0(r29)			# without ECC, it leaves that byte as it is
	dcbf	0, r29
	stw	r28, DDR_SDRAM_CFG(r30)
	read_back 0x01234564, MBE
	check_register CAPTURE_ECC, 0x4b
	check_register CAPTURE_ADDRESS, CELL

	print	"5.2: one data bit inverted\n"
	inject	0x80000000, 0, 0
	read_back 0x01234567, SBE
	check_register CAPTURE_DATA_HI, 0x81234567
	check_register CAPTURE_ECC, 0x4b

	print	"5.2: two data bits inverted\n"
	inject	0x80000000, 1, 0
	read_back 0x81234567, MBE
	check_register CAPTURE_DATA_LO, 0x01234566

	print	"5.2: the first data byte mirrored into the check byte\n"
	inject	0, 0, EMB
	read_back 0x01234547, SBE		# 0x01 ^ 0x4b is bit 26's syndrome, so that bit is "corrected"
	check_register CAPTURE_ECC, 0x01

	print	"5.2: one check bit inverted\n"
	inject	0, 0, 0x80
	read_back 0x01234567, SBE
	check_register CAPTURE_ECC, 0xcb

	print	"a plain write mends the cell\n"
	stfd	f1, 0(r29)
	dcbf	0, r29
	read_back 0x01234567, 0
	b	finish

	.balign	8
values:	.long	0x01234567, 0x01234567		# the note's example
	.long	0x01234564, 0x01234567		# two bits away from it
